format: 1
title: Coupling of heart rate and blood pressure in severe sepsis
style: ieee
seed: 2018

derive:
  cleaned:
    kind: clean_series
    data: vitals
    time: minute
    interval: 1
    sample: minute
    signals:
      hr: {min: 20, max: 250}
      map: {min: 20, max: 200, spike: 50}

  # Each patient's own autoregression, with the floor taken off the gain. The conclusions rest on this.
  own:
    kind: own_measures
    data: cleaned
    time: minute
    sample: minute
    signals: [hr, map]
    order: 5
    min_samples: 480
    frequencies: &frequencies [1/240, 0.3242]
    points: 33
    measures:
      gain: {of: gain, source: map, signal: hr, band: [0.1, 0.3], label: Own gain}
      hr_power: {of: density, signal: hr, band: [0.1, 0.3], label: Own heart-rate power}
      map_power: {of: density, signal: map, band: [0.1, 0.3], label: Own pressure power}
  own_joined: {kind: join, data: own, with: patients, on: id}
  own_cohort:
    kind: compute
    data: own_joined
    columns:
      excess: {value: gain_fitted - gain_floor, label: Fitted gain less its floor, unit: bpm/mmHg}
      coupled: {value: gain_p <= 0.05, label: Fitted gain above 95% of its surrogates}
      log_hr_power: {value: log(hr_power), label: Log heart-rate power}
      log_map_power: {value: log(map_power), label: Log pressure power}
  own_cv:
    kind: cross_validate
    data: own_cohort
    outcome: sepsis
    feature_sets:
      gain: {label: Own gain, features: [gain]}
      hr_power: {label: Own heart-rate power, features: [log_hr_power]}
      map_power: {label: Own pressure power, features: [log_map_power]}
      gain_apache: {label: Own gain and APACHE-III, features: [gain, apache]}
      hr_power_apache: {label: Own heart-rate power and APACHE-III, features: [log_hr_power, apache]}
      map_power_apache: {label: Own pressure power and APACHE-III, features: [log_map_power, apache]}
    models: {logistic: {learner: logistic}}
    outer: {scheme: k_fold, folds: 10}
    keep: [apache]

  # The published method: modes that the cohort shares, weighted by each patient's time in them.
  fit:
    kind: switching_var
    data: cleaned
    time: minute
    sample: minute
    signals: [hr, map]
    order: 5
    modes: 25
    gaps: omit  # the published `noise` would add its own power to that of all modes
    min_samples: 480
    restarts: 4
    max_iterations: 500
    tolerance: 0.00001
  measures:
    kind: mode_measures
    data: fit/states
    model: fit/model
    frequencies: *frequencies
    points: 33
    contributions: 10
    measures: &weighted
      gain: {of: gain, source: map, signal: hr, band: [0.1, 0.3], label: Mode-weighted gain}
      hr_power: {of: density, signal: hr, band: [0.1, 0.3], label: Mode-weighted heart-rate power}
      map_power: {of: density, signal: map, band: [0.1, 0.3], label: Mode-weighted pressure power}
  rival_measures: {kind: rival_measures, data: fit/series, model: fit/rivals, measures: *weighted}
  rival_cohort: {kind: join, data: rival_measures, with: patients, on: id, columns: [sepsis]}
  cohort: {kind: join, data: measures, with: patients, on: id}
  listed: {kind: join, data: patients, with: measures, on: id, columns: [gain]}  # counts those without a model
  curves: {kind: join, data: measures/curves, with: patients, on: id, columns: [sepsis]}

  # The published description picks modes in the whole cohort. It feeds no classifier.
  picked:
    kind: pick_modes
    data: cohort
    outcome: sepsis
    among: 10
    adjust: &covariates [apache, sedative, pressor, ventilation, pacemaker]
  picked_measures:
    kind: mode_measures
    data: fit/states
    model: fit/model
    only: picked
    frequencies: *frequencies
    points: 33
    measures:
      gain: {of: gain, source: map, signal: hr, band: [0.1, 0.3], label: Summed gain}
      hr_power: {of: density, signal: hr, band: [0.1, 0.3], label: Summed heart-rate power}
      map_power: {of: density, signal: map, band: [0.1, 0.3], label: Summed pressure power}
  picked_cohort: {kind: join, data: picked_measures, with: patients, on: id}
  picked_curves: {kind: join, data: picked_measures/curves, with: patients, on: id, columns: [sepsis]}

  # gain_j is the share of time in mode j times a constant, so once scaled it is that share. Each fold picks its own.
  cv:
    kind: cross_validate
    data: cohort
    outcome: sepsis
    feature_sets:
      gain: {label: Time in picked modes, features: ['gain_*'], select: &each {fdr: 0.05, adjust: *covariates}}
      mean_gain: {label: Time summed by the modes’ gains, features: ['gain_*'], select: &sum {fdr: 0.05, adjust: *covariates, combine: sum}}
      hr_power: {label: Time summed by their heart-rate powers, features: ['hr_power_*'], select: *sum}
      map_power: {label: Time summed by their pressure powers, features: ['map_power_*'], select: *sum}
      both: {label: Time in picked modes and APACHE-III, features: ['gain_*'], always: [apache], select: *each}
      weighted_gain: {label: Mode-weighted gain, features: [gain]}
      weighted_hr: {label: Mode-weighted heart-rate power, features: [hr_power]}
      weighted_map: {label: Mode-weighted pressure power, features: [map_power]}
      weighted_gain_apache: {label: Mode-weighted gain and APACHE-III, features: [gain, apache]}
      weighted_hr_apache: {label: Mode-weighted heart-rate power and APACHE-III, features: [hr_power, apache]}
      weighted_map_apache: {label: Mode-weighted pressure power and APACHE-III, features: [map_power, apache]}
    models: {logistic: {learner: logistic}}
    outer: {scheme: k_fold, folds: 10}
    keep: [apache]

analyses:
  baseline:
    kind: table_one
    title: Characteristics of the patients
    data: cohort
    by: sepsis
    variables: [age, sex, apache, died, icu_days, hospital_days, unit, pressor, ventilation, sedative, pacemaker,
                diagnosis, hypertension, heart_failure, diabetes, lung_disease]
    summary: median
    tests: {age: rank_sum, apache: rank_sum, icu_days: rank_sum, hospital_days: rank_sum}
    smd: false
    because: &published As in the published analysis.

  floor:
    kind: summary
    title: Each patient’s fitted gain and its floor
    data: own_cohort
    variables: [gain_fitted, gain_floor, coupled]
    by: sepsis
    summary: median
  above_floor:
    kind: compare
    data: own_cohort
    outcome: excess
    test: one_sample_t
    because: Without coupling the excess has a mean of zero, but is skewed, so a test of ranks would not do.
  primary:  # on the square, whose mean does not depend on the floor even where the gain is close to it
    kind: logistic
    title: Odds of severe sepsis, by each patient’s own gain, severity and treatment
    data: own_cohort
    outcome: sepsis
    terms: [gain_squared, apache, sedative, pressor, ventilation, pacemaker]
    per: {gain_squared: sd, apache: 10}
  squared:
    kind: compare
    data: own_cohort
    outcome: gain_squared
    by: sepsis
    test: welch
    summary: mean
    because: A higher floor makes a group’s estimates noisier, which the logistic model does not allow for.
  own_means:
    kind: compare
    title: Each patient’s own gain and power
    data: own_cohort
    for_each: {outcome: &outcomes [gain, hr_power, map_power]}
    by: sepsis
    test: rank_sum
    because: *published
  own_roc:
    kind: auc
    title: Cross-validated classification of severe sepsis, by each patient’s own gain and power
    data: own_cv
    outcome: sepsis
    scores: [logistic_gain, logistic_hr_power, logistic_map_power, apache,
             logistic_gain_apache, logistic_hr_power_apache, logistic_map_power_apache]
    reference: apache
    youden: true

  odds:
    kind: logistic_screen
    title: Odds of severe sepsis, by the share of time in each of the commonest modes
    data: cohort
    outcome: sepsis
    predictors: [mode_1, mode_2, mode_3, mode_4, mode_5, mode_6, mode_7, mode_8, mode_9, mode_10]
    per: {'mode_*': 0.1}
    adjust_for: *covariates
  modes:
    kind: modes
    data: measures/modes
    model: fit/model
    curves: measures/mode_curves
    curve: gain
    only: picked
  examples:
    kind: segmentation
    data: measures/instant
    time: minute
    duration: 300
    signals: [hr, map]
    measures: [gain]
    examples: cohort
    by: sepsis
    typical: gain
  means:
    kind: compare
    title: Mode-weighted gain and power, from all modes
    data: cohort
    for_each: {outcome: *outcomes}
    by: sepsis
    test: rank_sum
    because: *published
  rivals:
    kind: rival_fits
    data: rival_cohort
    for_each: {outcome: *outcomes}
    by: sepsis
    test: rank_sum
  adjusted:
    kind: logistic_screen
    title: Odds of severe sepsis, by mode-weighted gain and power from all modes
    data: cohort
    outcome: sepsis
    predictors: *outcomes
    per: &per_sd {gain: sd, hr_power: sd, map_power: sd}
    adjust_for: *covariates
  curve:
    kind: pointwise
    title: Gain and power by frequency, from all modes
    data: curves
    outcomes: *outcomes
    along: frequency
    by: sepsis
    test: rank_sum
    correct_each: true
    log_y: true
    because: *published
  picked_means:
    kind: compare
    title: Gain and power, summed over the modes picked for their association with sepsis
    data: picked_cohort
    for_each: {outcome: *outcomes}
    by: sepsis
    test: rank_sum
    because: &circular As published. The modes were picked on this outcome, so the p value is too small.
  picked_adjusted:
    kind: logistic_screen
    title: Odds of severe sepsis, by gain and power summed over the picked modes
    data: picked_cohort
    outcome: sepsis
    predictors: *outcomes
    per: *per_sd
    adjust_for: *covariates
    because: *circular
  picked_curve:
    kind: pointwise
    title: Gain and power by frequency, from the picked modes
    data: picked_curves
    outcomes: *outcomes
    along: frequency
    by: sepsis
    test: rank_sum
    correct_each: true
    log_y: true
    because: *circular
  weighted_roc:
    kind: auc
    title: Cross-validated classification of severe sepsis, by mode-weighted gain and power
    data: cv
    outcome: sepsis
    scores: [logistic_weighted_gain, logistic_weighted_hr, logistic_weighted_map, apache,
             logistic_weighted_gain_apache, logistic_weighted_hr_apache, logistic_weighted_map_apache]
    reference: apache
    method: hanley_mcneil
    because: *published
  roc:
    kind: auc
    title: Cross-validated classification of severe sepsis, by the time spent in modes
    data: cv
    outcome: sepsis
    scores: [logistic_gain, logistic_mean_gain, logistic_hr_power, logistic_map_power, apache, logistic_both]
    reference: apache
    method: hanley_mcneil
    youden: true
    because: *published

families:
  own_measures: {correction: holm, results: [own_means]}
  own_classifiers: {correction: holm, results: ['own_roc/*_vs_apache']}
