format: 1
title: Respiratory sinus arrhythmia in young and old adults
style: ieee
seed: 2018

derive:
  series:
    kind: beat_series
    data: beats
    time: time
    symbol: symbol
  grouped:
    kind: extract
    data: series
    column: record
    pattern: '^f\d([yo])'
    columns:
      group: {label: Age group, levels: {y: Young, o: Old}}

  # Heart rate alone, which needs no waveform.
  rate:
    kind: clean_series
    data: grouped
    time: time
    sample: beat
    signals:
      hr: {min: 30, max: 200, spike: 25}
  rate_fit:
    kind: switching_var
    data: rate
    signals: [hr]
    time: time
    sample: beat
    order: 5
    modes: 4
    restarts: 10
  rate_measures:
    kind: mode_measures
    data: rate_fit/states
    model: rate_fit/model
    by: group
    measures:
      lf_hf: &lf_hf {of: power_ratio, signal: hr, band: [1/20, 1/7], over: [1/6, 1/2], label: LF/HF ratio}
      hf: {of: power, signal: hr, band: [1/6, 1/2], label: HF power}
  rate_cv:
    kind: cross_validate
    data: rate_measures
    outcome: group
    features: ['mode_*']
    models: {logistic: {learner: logistic, label: Heart-rate modes}}
    outer: {scheme: k_fold, folds: 10}

  # Heart rate with respiration, for those who have it.
  breathing:
    kind: breath_volume
    data: rate
    time: time
    respiration: respiration
    respiration_time: time
    signal: resp
    optional: true
  # Each person's own autoregression, with the floor taken off the gain. The conclusion rests on this.
  own_fitted:
    kind: own_measures
    data: breathing
    signals: [hr, volume]
    time: time
    sample: beat
    order: 5
    by: group
    measures:
      lf_hf: {of: power_ratio, signal: hr, band: [1/20, 1/7], over: [1/6, 1/2], label: Own LF/HF ratio}
      gain: {of: gain, source: volume, signal: hr, band: [1/20, 1/2], label: Own RSA gain}
  own:
    kind: compute
    data: own_fitted
    columns:
      coupled: {value: gain_p <= 0.05, label: Fitted gain above 95% of its surrogates}
  # The published method: modes that the cohort shares, weighted by each person's time in them.
  fit:
    kind: switching_var
    data: breathing
    signals: [hr, volume]
    time: time
    sample: beat
    order: 5
    modes: 4
    restarts: 10
  measures:
    kind: mode_measures
    data: fit/states
    model: fit/model
    by: group
    measures: &joint
      lf_hf: *lf_hf
      gain: {of: gain, source: volume, signal: hr, band: [1/20, 1/2], label: RSA gain}
  rival_measures: {kind: rival_measures, data: fit/series, model: fit/rivals, by: group, measures: *joint}
  cv:
    kind: cross_validate
    data: measures
    outcome: group
    features: ['mode_*']
    models: {logistic: {learner: logistic, label: Joint modes}}
    outer: {scheme: k_fold, folds: 10}

populations:
  analysed: {data: rate_fit, start: Recorded, label: Modelled}

analyses:
  floor:
    kind: summary
    title: Each participant’s fitted gain and its floor
    data: own
    variables: [gain_fitted, gain_floor, coupled]
    by: group
    summary: median
  own_by_age:  # the gain is the one primary test
    kind: compare
    title: Each participant’s own LF/HF ratio and RSA gain, by age group
    data: own
    for_each: {outcome: [lf_hf, gain]}
    by: group
    test: rank_sum
    because: &published As in the published analysis.

  modes:
    kind: modes
    title: The modes of heart rate and respiration
    data: measures/modes
  by_age:
    kind: compare
    title: Mode-weighted LF/HF ratio and RSA gain by age group
    data: measures
    for_each: {outcome: [lf_hf, gain]}
    by: group
    test: rank_sum
    because: *published
  rivals:
    kind: rival_fits
    data: rival_measures
    for_each: {outcome: [lf_hf, gain]}
    by: group
    test: rank_sum
  curve:
    kind: pointwise
    title: Mode-weighted RSA gain by frequency and age group
    data: measures/curves
    outcomes: [gain]
    along: frequency
    by: group
    test: rank_sum
    because: *published
  odds:
    kind: logistic_screen
    title: Odds of being old, by the share of time in each joint mode
    data: measures
    outcome: group
    predictors: ['mode_*']
    per: {'mode_*': 0.1}
  roc:
    kind: auc
    data: cv
    outcome: group
    scores: [logistic]
  folds:
    kind: summary
    data: cv/metrics
    variables: [auc]
    summary: median

  rate_modes:
    kind: modes
    title: The modes of heart rate alone
    data: rate_measures/modes
  rate_by_age:
    kind: compare
    title: Spectral measures by age group, from heart rate alone
    data: rate_measures
    for_each: {outcome: [lf_hf, hf]}
    by: group
    test: rank_sum
    because: *published
  rate_odds:
    kind: logistic_screen
    title: Odds of being old, by the share of time in each mode of heart rate alone
    data: rate_measures
    outcome: group
    predictors: ['mode_*']
    per: {'mode_*': 0.1}
  rate_roc:
    kind: auc
    data: rate_cv
    outcome: group
    scores: [logistic]
  rate_folds:
    kind: summary
    data: rate_cv/metrics
    variables: [auc]
    summary: median
