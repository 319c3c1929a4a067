# Uncleaned monitor numerics from the PhysioNet/Computers in Cardiology Challenge 2009, as two tables.
format: 1
tables:
  records:
    label: Patients
    file: records.csv
    key: [record]
    columns:
      record: {type: id, label: Patient}
      group: {type: category, label: Challenge group, levels: [C1, C2, H1, H2]}
  numerics:
    label: Monitor numerics
    file: numerics.parquet
    key: [record, minute]
    columns:
      record: {type: id, label: Patient, references: records.record}
      minute: {type: integer, label: Time from the start of the forecast hour, unit: min}
      hr: {type: number, label: Heart rate, unit: bpm, source: hr_bpm}
      map: {type: number, label: Mean pressure, unit: mmHg, source: map_mmhg}
