format: 1
title: Detecting laboratory stress tasks from wrist heart rate and acceleration
style: apa
seed: 2021

derive:
  stress: {kind: filter, data: signals, where: protocol == 'stress'}
  tasks: {kind: filter, data: phases, where: stressor}
  filled:
    kind: fill_gaps
    data: stress
    time: time_s
    columns: [hr_bpm, acc_x_g, acc_y_g, acc_z_g]
    max_gap: 5
  windows:
    kind: sliding_windows
    data: filled
    time: time_s
    length: 60
    every: 30
    max_missing: 0.8
    signals:
      hr: {of: hr_bpm, stats: [mean, min, max, range, sd]}
      acc: {of: [acc_x_g, acc_y_g, acc_z_g], label: Acceleration, stats: [mean, min, max, range]}
    events: tasks
    event_time: start_s
    event_end: end_s
    into: task
    label: Stress task

  split:
    kind: cross_validate
    data: windows
    outcome: task
    features: ['hr_*', 'acc_*']
    outer: {scheme: split, test: 0.3}
    resample: {method: upsample, ratio: [4, 3]}
    models: &models
      xgb: {learner: xgboost, settings: {trees: 50, depth: 37, learning_rate: 0.3}}
      forest: {learner: random_forest, settings: {trees: 50, depth: 28, features: 9}}
      logistic: {learner: logistic, settings: {lambda: 0.0324}}
      svm: {learner: svm_rbf, label: SVM, settings: {c: 5, gamma: 12}}
    shap: xgb
  halves:
    kind: cross_validate
    data: windows
    outcome: task
    features: ['hr_*', 'acc_*']
    outer: {scheme: five_by_two}
    resample: {method: upsample, ratio: [4, 3]}
    models: *models

analyses:
  classes: {kind: class_counts, data: split/counts}
  roc:
    kind: auc
    data: split
    outcome: task
    scores: [xgb, forest, logistic, svm]
    method: bootstrap
    compare: false
    tpr: [1, 0.5]
    fpr: 0.1
    smooth: true
  primary: {kind: against_chance, data: split, outcome: task, scores: [xgb, forest, logistic, svm]}
  correct: {kind: accuracy, data: split, outcome: task, scores: [xgb, forest, logistic, svm]}
  everyone:
    kind: auc
    title: Discrimination in all participants, over five halvings
    data: halves/predictions
    outcome: task
    scores: [xgb, forest, logistic, svm]
    repetition: repetition
    method: bootstrap
    compare: false
  ranking: {kind: five_by_two, data: halves/metrics, outcome: auc, by: model, repetition: repetition, fold: fold}
  shap: {kind: shap, data: split/shap}

families:
  tests_against_chance: {correction: holm, results: [primary]}
  AUC_tests: {correction: holm, results: [ranking]}
