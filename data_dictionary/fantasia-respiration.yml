# Fantasia's beat annotations, with respiration as a CSV file for those who have it.
format: 1
tables:
  beats:
    label: Checked heartbeats
    files: 'wfdb/{record}.ecg'
    columns:
      record: {type: id, label: Participant}
      time: {type: number, label: Time, unit: s}
      symbol: {type: text, label: Beat type}
  respiration:
    label: Respiration
    files: '{record}_resp_50hz.csv.gz'
    columns:
      record: {type: id, label: Participant}
      time: {type: number, label: Time, unit: s, source: time_s}
      resp: {type: number, label: Respiration, description: Uncalibrated}
