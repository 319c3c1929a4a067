# PhysioNet noneeg 1.0.0: Birjandtalab, Cogan, Pouyan and Nourani, IEEE SiPS 2016.
format: 1
tables:
  stages:
    label: Protocol stages
    file: stages.csv
    key: [subject, stage]
    columns:
      subject: {type: id, label: Participant}
      stage: {type: integer, label: Stage}
      label:
        type: category
        label: Condition
        levels: [Relax, PhysicalStress, CognitiveStress, EmotionalStress]
      start_s: {type: number, label: Start, unit: s}
      end_s: {type: number, label: End, unit: s}
  oximeter:
    files: wfdb/Subject{subject}_SpO2HR.hea
    columns:
      subject: {type: id, label: Participant}
      time: {type: number, label: Time, unit: s}
      hr: {type: number, label: Heart rate, unit: bpm}
      SpO2: {type: number, label: Oxygen saturation, unit: "%"}
  wrist:
    files: wfdb/Subject{subject}_AccTempEDA.hea
    columns:
      subject: {type: id, label: Participant}
      time: {type: number, label: Time, unit: s}
      EDA: {type: number, label: Electrodermal activity, unit: a.u.}
      temp: {type: number, label: Skin temperature, unit: °C}
