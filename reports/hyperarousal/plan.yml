format: 1
title: Detecting hyperarousal events in veterans with PTSD from smartwatch heart rate and acceleration
style: apa
seed: 2021

derive:
  filled:
    kind: fill_gaps
    data: recordings
    time: time
    columns: [hr, acc_x, acc_y, acc_z]
    max_gap: 5
  windows:
    kind: sliding_windows
    data: filled
    time: time
    length: 60
    every: 30
    max_missing: 0.8
    signals:
      hr: {of: hr, stats: [mean, min, max, range, sd]}
      acc: {of: [acc_x, acc_y, acc_z], label: Body acceleration, stats: [mean, min, max, range]}
    events: reports
    event_time: time
    into: hyperarousal
    label: Hyperarousal
  analysed: {kind: join, data: windows/coverage, with: participants, on: id}

  split:
    kind: cross_validate
    data: windows
    outcome: hyperarousal
    features: ['hr_*', 'acc_*']
    outer: {scheme: split, test: 0.3}
    resample: {method: upsample, ratio: [4, 3]}
    models: &models
      xgb: {learner: xgboost, settings: {trees: 50, depth: 37, learning_rate: 0.3}}
      forest: {learner: random_forest, settings: {trees: 50, depth: 28, features: 9}}
      logistic: {learner: logistic, settings: {lambda: 0.0324}}
      svm: {learner: svm_rbf, label: SVM, settings: {c: 5, gamma: 12, max_rows: 20000}}
    shap: xgb
  halves:
    kind: cross_validate
    data: windows
    outcome: hyperarousal
    features: ['hr_*', 'acc_*']
    outer: {scheme: five_by_two}
    resample: {method: upsample, ratio: [4, 3]}
    models: *models
  ratios:
    kind: cross_validate
    data: windows
    outcome: hyperarousal
    features: ['hr_*', 'acc_*']
    outer: {scheme: split, test: 0.3}
    resample: {method: upsample, ratios: [[1, 1], [4, 3], [3, 2], [2, 1], [3, 1]]}
    models: *models

analyses:
  demographics:
    kind: table_one
    title: Characteristics of the participants
    data: analysed
    variables: [age, sex, ethnicity, branch, rating]
    summary: mean
  classes:
    kind: class_counts
    title: Windows in the training and test sets, before and after upsampling
    data: split/counts
  roc:
    kind: auc
    data: split
    outcome: hyperarousal
    scores: [xgb, forest, logistic, svm]
    method: bootstrap
    because: Windows overlap, and many come from each person.
    compare: false
    tpr: [1, 0.5]
    fpr: 0.1
    smooth: true
  primary:
    kind: against_chance
    data: split
    outcome: hyperarousal
    scores: [xgb, forest, logistic, svm]
    because: The best of four AUCs beats chance too often, so the four tests are one family.
  correct: {kind: accuracy, data: split, outcome: hyperarousal, scores: [xgb, forest, logistic, svm]}
  resampling:
    kind: summary
    title: Performance in held-out participants, by the ratio of non-events to events after upsampling
    data: ratios/pooled
    variables: [auc, accuracy, sensitivity, specificity, balanced_accuracy]
    by: [classifier, ratio]
    variables_as: columns
    counts: false
    digits: 2
  accuracy:
    kind: five_by_two
    data: halves/metrics
    outcome: accuracy
    by: model
    repetition: repetition
    fold: fold
    because: The comparison of the original study.
  ranking:
    kind: five_by_two
    data: halves/metrics
    outcome: auc
    by: model
    repetition: repetition
    fold: fold
    because: When events are rare, accuracy rewards a model that never detects one.
  shap: {kind: shap, data: split/shap}
  dependence: {kind: shap, data: split/shap, plot: dependence, features: [acc_mean, acc_min, hr_min, hr_sd]}

families:
  tests_against_chance: {correction: holm, results: [primary]}
  accuracy_tests: {correction: holm, results: [accuracy]}
  AUC_tests: {correction: holm, results: [ranking]}
