format: 1
title: Coupling of heart rate and pressure in the day before an acute hypotensive episode
style: ieee
seed: 2018

derive:
  outcomes:
    kind: compute
    data: records
    columns:
      episode: {value: 'group in ["H1", "H2"]', label: Hypotensive episode}
  before: {kind: filter, data: numerics, where: minute >= -1440 and minute < 0}
  cleaned:
    kind: clean_series
    data: before
    time: minute
    interval: 1
    sample: minute
    signals:
      hr: {min: 20, max: 250}
      map: {min: 20, max: 200, spike: 50}
  own:
    kind: own_measures
    data: cleaned
    time: minute
    sample: minute
    signals: [hr, map]
    order: 5
    min_samples: 480
    measures:
      gain: {of: gain, source: map, signal: hr, band: [0.1, 0.3], label: Own gain}
      hr_power: {of: density, signal: hr, band: [0.1, 0.3], label: Own heart-rate power}
      map_power: {of: density, signal: map, band: [0.1, 0.3], label: Own pressure power}
  own_joined: {kind: join, data: own, with: outcomes, on: record}
  own_cohort:
    kind: compute
    data: own_joined
    columns:
      excess: {value: gain_fitted - gain_floor, label: Fitted gain less its floor, unit: bpm/mmHg}
      coupled: {value: gain_p <= 0.05, label: Fitted gain above 95% of its surrogates}
  fit:
    kind: switching_var
    data: cleaned
    time: minute
    sample: minute
    signals: [hr, map]
    order: 5
    modes: 25
    gaps: omit
    min_samples: 480
    restarts: 4
    max_iterations: 500
    tolerance: 0.00001
  measures:
    kind: mode_measures
    data: fit/states
    model: fit/model
    contributions: 10
    measures:
      gain: {of: gain, source: map, signal: hr, band: [0.1, 0.3], label: Mode-weighted gain}
      hr_power: {of: density, signal: hr, band: [0.1, 0.3], label: Mode-weighted heart-rate power}
      map_power: {of: density, signal: map, band: [0.1, 0.3], label: Mode-weighted pressure power}

  # There is no severity score, so the level of pressure in the last hour is the covariate and the comparator.
  last_hour: {kind: filter, data: cleaned, where: minute >= -60}
  levels:
    kind: aggregate
    data: last_hour
    by: record
    columns:
      level: {of: map, stat: mean, label: Pressure in the last hour}
  with_outcome: {kind: join, data: measures, with: outcomes, on: record}
  cohort: {kind: join, data: with_outcome, with: levels, on: record}
  cv:
    kind: cross_validate
    data: cohort
    outcome: episode
    feature_sets:
      gain: {label: Time in picked modes, features: ['gain_*'], select: &select {fdr: 0.05, adjust: [level]}}
      level: {label: Pressure in the last hour, features: [level]}
      both: {label: Both, features: ['gain_*'], always: [level], select: *select}
    models: {logistic: {learner: logistic}}
    outer: {scheme: k_fold, folds: 10}

analyses:
  floor: {kind: summary, data: own_cohort, variables: [gain_fitted, gain_floor, coupled], by: episode, summary: median}
  above_floor: {kind: compare, data: own_cohort, outcome: excess, test: one_sample_t}
  squared: {kind: compare, data: own_cohort, outcome: gain_squared, by: episode, test: welch}
  own_means:
    kind: compare
    title: Each patient’s own gain and power
    data: own_cohort
    for_each: {outcome: [gain, hr_power, map_power]}
    by: episode
    test: rank_sum
  modes:
    kind: modes
    data: measures/modes
    model: fit/model
    curves: measures/mode_curves
    curve: gain
  examples:
    kind: segmentation
    data: measures/instant
    time: minute
    signals: [hr, map]
    measures: [gain]
    examples: cohort
    by: episode
    typical: gain
  means:
    kind: compare
    title: Mode-weighted gain and power, and the level of pressure
    data: cohort
    for_each: {outcome: [gain, hr_power, map_power, level]}
    by: episode
    test: rank_sum
  odds:
    kind: logistic_screen
    data: cohort
    outcome: episode
    predictors: [mode_1, mode_2, mode_3, mode_4, mode_5, mode_6, mode_7, mode_8, mode_9, mode_10]
    per: {'mode_*': 0.1}
    adjust_for: [level]
  roc:
    kind: auc
    data: cv
    outcome: episode
    scores: [logistic_gain, logistic_level, logistic_both]
    reference: logistic_level
    method: hanley_mcneil
