# A simulated trial of a drug for blood pressure, on which the manual's gallery of tables is built.
format: 1
example: gallery  # simulates data/gallery/ if it is absent
tables:
  patients:
    file: patients.csv
    key: [id]
    columns:
      id: {type: id}
      arm: &arm {type: category, label: Treatment, levels: {placebo: Placebo, drug: Drug}}
      site: {type: category, label: Site, levels: {north: North, south: South, west: West}}
      age: {type: integer, label: Age, unit: years}
      sex: {type: category, label: Sex, levels: {f: Female, m: Male}}
      bmi: {type: number, label: BMI, unit: kg/m²}
      smoking: {type: category, label: Smoking, levels: {never: Never, former: Former, current: Current}}
      statin: {type: boolean, label: Statin}
      diuretic: {type: boolean, label: Diuretic}
      controlled: {type: boolean, label: Blood pressure controlled}
      admitted: {type: boolean, label: Admitted to hospital}
      fall: {type: number, label: Fall in systolic pressure, unit: mm Hg}
  visits:
    file: visits.csv
    key: [id, visit]
    columns:
      id: &patient {type: id, references: patients.id}
      arm: *arm
      visit: {type: ordinal, label: Visit, levels: {w0: Baseline, w4: Week 4, w12: Week 12}}
      sbp: {type: number, label: Systolic pressure, unit: mm Hg}
      dbp: {type: number, label: Diastolic pressure, unit: mm Hg}
      liver: {type: ordinal, label: Liver enzymes, levels: &range {low: Low, normal: Normal, high: High}}
      liver_baseline: {type: ordinal, label: Baseline, levels: *range}
  events:
    file: events.csv
    columns:
      id: *patient
      system: {type: text, label: Organ system}
      term: {type: text, label: Event}
      severity: {type: ordinal, label: Severity, levels: {mild: Mild, moderate: Moderate, severe: Severe}}
