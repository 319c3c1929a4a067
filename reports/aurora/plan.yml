format: 1
title: Predicting post-trauma outcomes from circadian rhythms measured by a wrist-worn watch
style: ieee
bibliography: references.bib
seed: 2021

derive:
  # Watch features. For raw acceleration and pulse waves, see docs/studies/aurora.md.
  rhythm:
    kind: rest_activity
    data: activity
    time: time
    counts: counts
    times_are: utc
    participants: participants
    time_zone_column: time_zone
    start: enrolled
    days: 56
    min_days: 7
    spans: &spans [7, 14, 21, 28, 35, 42, 49, 56]
    features:
      [rest_stability, active_stability, rest_variability, active_variability, rest_movement, active_movement,
       rhythm_strength, rest_onset, mesor, amplitude, acrophase, rest_stability_adjusted, active_stability_adjusted]
  heart:
    kind: hrv
    data: pulses
    time: time
    interval: interval
    quality: quality
    during: rhythm/rest
    overlap: 30
    min_days: 7
    spans: *spans
    # The defaults of the PhysioNet Cardiovascular Signal Toolbox, which the paper used.
    spectrum: lomb
    tolerance: 0.15
    anchor_change: 0.2
  example: {kind: one_participant, data: rhythm/profile, from: rhythm/summary, median: hours_worn_percent}

  # The timeline. The surveys have no dates, so they stand at their planned days.
  days_worn: {kind: filter, data: rhythm, where: worn_hours > 0, scope: those who wore the watch}
  worn: {kind: aggregate, data: days_worn, by: id, columns: {first: {of: day, stat: min}, last: {of: day, stat: max}}}
  wearing: {kind: compute, data: worn, columns: {start: {value: first - 1, unit: days}, end: {value: last, unit: days}}}
  first_surveys: {kind: compute, data: worn, columns: {start: {value: '0', unit: days}, end: {value: '0', unit: days}}}
  last_surveys: {kind: compute, data: worn, columns: {start: {value: '56', unit: days}, end: {value: '56', unit: days}}}
  schedule:
    kind: stack
    into: source
    label: Data
    tables: {first_surveys: 'ED surveys, as planned', wearing: 'Watch, from first to last day', last_surveys: 'Week-8 surveys, as planned'}

  # One row for each participant.
  with_rhythm: {kind: join, data: participants, with: rhythm/summary, on: id}
  with_heart: {kind: join, data: with_rhythm, with: heart/summary, on: id}
  cohort:
    kind: compute
    data: with_heart
    columns:
      ptsd: {label: PTSD, value: pcl5_week8 >= 31}
      sleep:
        label: PTSD with sleep panic
        value: true if ptsd and panic_sleep >= 3 else (false if not ptsd and panic_sleep < 3 else null)
      pain:
        label: PTSD with pain
        value: true if ptsd and pain_interference >= 16 else (false if not ptsd and pain_interference < 8 else null)
      week8: {label: PCL-5 at week 8, value: ptsd, levels: {false: PCL-5 < 31, true: PCL-5 ≥ 31}}
      changed: {label: Status changed, value: (pcl5_ed >= 31) != ptsd}
      course: {label: Course, value: ptsd if pcl5_ed < 31 else null, levels: {false: No PTSD, true: New PTSD}}
      has_surveys: {label: ED surveys, value: not (missing(pdi) or missing(mceps) or missing(pcl5_ed))}
      has_watch: {label: Watch data, value: not (missing(mesor_sd) or missing(rmssd_sd))}
      has_both: {label: ED surveys and watch data, value: has_surveys and has_watch}
      every_day: {label: Watch worn every day, value: days_worn == days}
  # The same name for each outcome lets one analysis repeat over the three.
  ptsd_cases: {kind: compute, data: cohort, columns: {case: {label: PTSD, value: ptsd}}}
  sleep_cases: {kind: compute, data: cohort, columns: {case: {label: PTSD with sleep panic, value: sleep}}}
  pain_cases: {kind: compute, data: cohort, columns: {case: {label: PTSD with pain, value: pain}}}

  # Experiment 1: surveys.
  survey_ptsd: &survey
    kind: cross_validate
    data: ptsd_cases
    outcome: case
    features: &survey_features [pdi, mceps, pcl5_ed]
    models:
      logistic: &logistic {learner: logistic, label: Logistic regression}
      mlp: {learner: mlp, label: MLP}
      svm_rbf: {learner: svm_rbf, label: RBF SVM}
      svm_linear: {learner: svm_linear, label: Linear SVM}
    outer: &outer {scheme: k_fold, folds: 5, repeats: class_ratio}
    resample: {method: undersample}
    missing: drop
    keep: [changed]
  survey_sleep: {<<: *survey, data: sleep_cases}
  survey_pain: {<<: *survey, data: pain_cases}

  # Experiment 2: the watch, with the paper's 50 features. Its two of rest onset are copies of those of the acrophase.
  watch_ptsd: &watch
    <<: *survey
    features: &watch_features ['*_stability', '*_variability', '*_mean', '*_sd']
    allow_copies: true
  watch_sleep: {<<: *watch, data: sleep_cases}
  watch_pain: {<<: *watch, data: pain_cases}

  daily_wearers: {kind: filter, data: cohort, where: every_day, scope: participants who wore the watch on every day}
  rhythm_spans: {kind: join, data: daily_wearers, with: rhythm/spans, on: id}
  all_spans: {kind: join, data: rhythm_spans, with: heart/spans, on: id}
  length_ptsd: &length
    kind: cross_validate
    data: all_spans
    outcome: ptsd
    feature_sets:
      week1: {label: 7, features: ['*_7d'], without: '*_adjusted_*'}
      week2: {label: 14, features: ['*_14d'], without: '*_adjusted_*'}
      week3: {label: 21, features: ['*_21d'], without: '*_adjusted_*'}
      week4: {label: 28, features: ['*_28d'], without: '*_adjusted_*'}
      week5: {label: 35, features: ['*_35d'], without: '*_adjusted_*'}
      week6: {label: 42, features: ['*_42d'], without: '*_adjusted_*'}
      week7: {label: 49, features: ['*_49d'], without: '*_adjusted_*'}
      week8: {label: 56, features: ['*_56d'], without: '*_adjusted_*'}
    models: {logistic: *logistic}
    outer: *outer
    resample: {method: undersample}
    missing: drop
    allow_copies: true
  length_sleep: {<<: *length, outcome: sleep}
  length_pain: {<<: *length, outcome: pain}

  both_days: {kind: join, data: rhythm, with: heart/days, on: [id, day]}
  days: {kind: join, data: both_days, with: cohort, on: id, columns: course}

  # Experiment 3: all three kinds of model, on the participants with both kinds of data.
  fusion_ptsd: &fusion
    kind: cross_validate
    data: ptsd_cases
    outcome: case
    feature_sets:
      survey: {label: Survey, features: *survey_features}
      watch: {label: Watch, features: *watch_features}
      fusion: {label: Fusion, features: [pdi, mceps, pcl5_ed, '*_stability', '*_variability', '*_mean', '*_sd']}
    models: {logistic: *logistic}
    outer: *outer
    resample: {method: undersample}
    missing: drop
    allow_copies: true
    keep: [changed]
  fusion_sleep: {<<: *fusion, data: sleep_cases}
  fusion_pain: {<<: *fusion, data: pain_cases}

  # The primary analysis: no copies, stability that does not depend on the days worn, and enough repetitions that the
  # luck of one division into folds cannot pass for a gain.
  primary_ptsd: &primary
    kind: cross_validate
    data: ptsd_cases
    outcome: case
    feature_sets:
      survey: {label: Survey, features: *survey_features}
      watch:
        label: Watch
        features: ['*_stability_adjusted', '*_variability', '*_mean', '*_sd']
        without: 'rest_onset_*'
      fusion:
        label: Fusion
        features: [pdi, mceps, pcl5_ed, '*_stability_adjusted', '*_variability', '*_mean', '*_sd']
        without: 'rest_onset_*'
    models: {logistic: *logistic}
    outer: {scheme: k_fold, folds: 5, repeats: 10}
    resample: {method: undersample}
    missing: drop
  primary_sleep: {<<: *primary, data: sleep_cases}
  primary_pain: {<<: *primary, data: pain_cases}

  # Each experiment's folds, in one table.
  survey_folds:
    kind: stack
    into: outcome
    label: Outcome
    tables: {survey_ptsd/metrics: PTSD, survey_sleep/metrics: PTSD with sleep panic, survey_pain/metrics: PTSD with pain}
  watch_folds:
    kind: stack
    into: outcome
    label: Outcome
    tables: {watch_ptsd/metrics: PTSD, watch_sleep/metrics: PTSD with sleep panic, watch_pain/metrics: PTSD with pain}
  fusion_folds:
    kind: stack
    into: outcome
    label: Outcome
    tables: {fusion_ptsd/metrics: PTSD, fusion_sleep/metrics: PTSD with sleep panic, fusion_pain/metrics: PTSD with pain}

analyses:
  protocol: {kind: timeline, title: When the data were collected, data: schedule, event: source, start: start, end: end, show: each}
  enrolled: {kind: table_one, data: cohort, variables: [age, sex, has_watch, hours_worn_percent, hours_with_beats_percent], summary: mean}
  compliance:
    kind: availability
    data: cohort
    outcomes: [ptsd, sleep, pain]
    sources: [has_surveys, has_watch, has_both]
    label: Week-8 surveys
  demographics:
    kind: table_one
    title: Characteristics of the participants by PTSD status at week 8
    data: cohort
    by: week8
    variables: [sex, age, bmi, employment]
    summary: mean
    smd: false
    tests: {sex: fisher, age: rank_sum, bmi: rank_sum, employment: fisher}
    because: As in the paper.
  wear: {kind: mean_curve, data: rhythm, outcome: worn_hours, along: day, limits: [0, 24]}
  wear_by_outcome:
    {kind: compare, data: cohort, outcome: hours_worn_percent, by: sleep, test: rank_sum, because: As in the paper.}
  surveys_by_outcome: {kind: compare, data: cohort, outcome: has_surveys, by: week8, test: fisher, because: As in the paper.}
  actogram: {kind: actogram, data: example}
  features:
    kind: summary
    title: The watch features by PTSD status at week 8
    data: cohort
    where: has_watch
    scope: participants with watch data
    by: week8
    summary: median
    variables:
      [rest_stability, active_stability, rest_stability_adjusted, active_stability_adjusted,
       rest_variability, active_variability, rest_movement_mean, rest_movement_sd,
       active_movement_mean, active_movement_sd, rhythm_strength_mean, rhythm_strength_sd, rest_onset_mean,
       rest_onset_sd, mesor_mean, mesor_sd, amplitude_mean, amplitude_sd, acrophase_mean, acrophase_sd, nn_mean_mean,
       nn_mean_sd, nn_iqr_mean, nn_iqr_sd, nn_skewness_mean, nn_skewness_sd, nn_kurtosis_mean, nn_kurtosis_sd,
       sdnn_mean, sdnn_sd, rmssd_mean, rmssd_sd, pnn50_mean, pnn50_sd, acceleration_capacity_mean,
       acceleration_capacity_sd, deceleration_capacity_mean, deceleration_capacity_sd, lf_mean, lf_sd, hf_mean, hf_sd,
       lf_hf_mean, lf_hf_sd, total_power_mean, total_power_sd, sample_entropy_mean, sample_entropy_sd,
       approximate_entropy_mean, approximate_entropy_sd, quality_mean, quality_sd]

  survey_classifiers: &classifiers
    kind: summary
    title: AUC of each classifier on the emergency department surveys
    data: survey_folds
    variables: auc
    by: outcome
    across: classifier
    variables_as: columns
    counts: false
    digits: 2
  survey_logistic: &performance
    kind: summary
    title: Performance of logistic regression on the emergency department surveys
    data: survey_folds
    where: classifier == "logistic"
    scope: for logistic regression
    variables: [balanced_accuracy, auc, sensitivity, specificity, ppv]
    by: outcome
    variables_as: columns
    counts: false
    digits: 2
  survey_changed: &changed
    kind: auc
    for_each: &survey_predictions
      data:
        PTSD: survey_ptsd/predictions
        PTSD with sleep panic: survey_sleep/predictions
        PTSD with pain: survey_pain/predictions
    where: changed
    scope: participants whose PTSD status changed
    outcome: case
    scores: logistic
    repetition: repetition
    method: hanley_mcneil
    cutoff: 0.5
  survey_changed_accuracy: &changed_accuracy
    kind: accuracy
    for_each: *survey_predictions
    where: changed
    scope: participants whose PTSD status changed
    outcome: case
    scores: logistic

  watch_classifiers: {<<: *classifiers, title: AUC of each classifier on the watch features, data: watch_folds}
  watch_logistic: {<<: *performance, title: Performance of logistic regression on the watch features, data: watch_folds}
  watch_changed:
    <<: *changed
    for_each: &watch_predictions
      data:
        PTSD: watch_ptsd/predictions
        PTSD with sleep panic: watch_sleep/predictions
        PTSD with pain: watch_pain/predictions
  watch_changed_accuracy: {<<: *changed_accuracy, for_each: *watch_predictions}
  importance:
    kind: importance
    title: The five watch features with the largest logistic regression coefficients
    for_each:
      data:
        PTSD: watch_ptsd/importance
        PTSD with sleep panic: watch_sleep/importance
        PTSD with pain: watch_pain/importance
    model: logistic
    top: 5
  window_length:
    kind: mean_curve
    title: AUC of logistic regression by the number of days of watch data
    for_each:
      data:
        PTSD: length_ptsd/metrics
        PTSD with sleep panic: length_sleep/metrics
        PTSD with pain: length_pain/metrics
    outcome: auc
    along: feature_set
    along_label: Days of data
    reference: 0.5
    limits: [0, 1]
  trajectories: &trajectories
    kind: pointwise
    data: days
    outcomes: [pnn50, hf, rmssd]
    along: day
    by: course
    test: rank_sum
    correction: none
    band: ci
    because: As in the paper.
  other_trajectories:
    <<: *trajectories
    title: Days on which the other daily features differed with new PTSD
    where: day > 1
    scope: after the first day
    outcomes:
      [nn_mean, nn_iqr, nn_skewness, nn_kurtosis, sdnn, acceleration_capacity, deceleration_capacity, lf, lf_hf,
       total_power, sample_entropy, approximate_entropy, quality, rest_movement, active_movement, rhythm_strength,
       mesor, amplitude]

  model_types:
    <<: *classifiers
    title: AUC of the survey, watch and fusion models in participants with both kinds of data
    data: fusion_folds
    by: feature_set
    across: outcome
  fusion: &compared
    kind: auc
    title: Watch and fusion models against the survey model
    for_each:
      data:
        PTSD: fusion_ptsd/predictions
        PTSD with sleep panic: fusion_sleep/predictions
        PTSD with pain: fusion_pain/predictions
    outcome: case
    scores: [logistic_survey, logistic_watch, logistic_fusion]
    reference: logistic_survey
    repetition: repetition
    method: hanley_mcneil
    because: As in the paper.
  fusion_changed:
    <<: *compared
    title: Watch and fusion models against the survey model, in participants whose PTSD status changed
    where: changed
    scope: participants whose PTSD status changed
  primary:
    kind: auc
    title: 'Primary analysis: watch and fusion models against the survey model'
    for_each:
      data:
        PTSD: primary_ptsd/predictions
        PTSD with sleep panic: primary_sleep/predictions
        PTSD with pain: primary_pain/predictions
    outcome: case
    scores: [logistic_survey, logistic_watch, logistic_fusion]
    reference: logistic_survey
    repetition: repetition
    method: delong

families:
  fusion_against_surveys: {correction: holm, results: ['primary/*/logistic_fusion_vs_logistic_survey']}
  watch_against_surveys: {correction: holm, results: ['primary/*/logistic_watch_vs_logistic_survey']}
