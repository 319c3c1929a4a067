format: 1
description: Empatica E4 recordings during induced stress (Hongn et al., PhysioNet, doi:10.13026/he0v-tf17).

tables:
  signals:
    file: signals_1hz.parquet
    key: [participant, protocol, time_s]
    columns:
      participant: {type: id}
      protocol: {type: category, label: Protocol, levels: {stress: Stress, aerobic: Cycling}}
      time_s: {type: integer, label: Time, unit: s}
      hr_bpm: {type: number, label: Heart rate, unit: bpm}
      acc_x_g: {type: number, label: "Acceleration, x", unit: g}
      acc_y_g: {type: number, label: "Acceleration, y", unit: g}
      acc_z_g: {type: number, label: "Acceleration, z", unit: g}

  phases:
    file: stress_phases.csv
    key: [participant, phase]
    columns:
      participant: {type: id}
      phase: {type: text, label: Phase}
      stressor: {type: boolean, label: Stress task}
      start_s: {type: integer, label: Start, unit: s}
      end_s: {type: integer, label: End, unit: s}
