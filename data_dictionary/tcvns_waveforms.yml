# Four signals from one recorder, in a file for each participant. Events are in seconds from its first sample.
format: 1
example: tcvns_waveforms  # simulates data/tcvns_waveforms/ if it is absent
tables:
  signals:
    label: Raw signals at 250 Hz
    files: signals/{id}.parquet
    columns:
      id: {type: id, label: Participant}
      ecg: {type: number, label: ECG}
      ppg: {type: number, label: Photoplethysmogram, unit: counts}
      scg: {type: number, label: Seismocardiogram}
      rsp: {type: number, label: Respiration belt}
  events:
    label: Protocol events
    file: events.csv
    key: [id, start]
    columns:
      id: {type: id, label: Participant}
      condition:
        type: category
        label: Condition
        levels: {baseline: Baseline, neutral: Neutral, trauma: Trauma recall, stimulation: Stimulation}
      start: {type: number, label: Start, unit: s}
      end: {type: number, label: End, unit: s}
