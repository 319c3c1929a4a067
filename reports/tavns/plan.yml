format: 1
title: "ECG attractors during ear vagus nerve stimulation for visually induced motion sickness: a crossover trial"
style: apa
seed: 2025
bibliography: references.bib

derive:
  people:
    kind: compute
    data: participants
    columns:
      mssq: {value: msa + msb, label: Total susceptibility (MSSQ-Short)}

  # The periods of each visit, for the timeline.
  resting: {kind: compute, data: visits, columns: {start: {value: '0', unit: s}, end: {value: stimulus_start, unit: s}}}
  watching: {kind: compute, data: visits, columns: {start: {value: stimulus_start, unit: s}, end: {value: stimulus_end, unit: s}}}
  recovering: {kind: compute, data: visits, columns: {start: {value: stimulus_end, unit: s}, end: {value: stimulus_end + 300, unit: s}}}
  periods:
    kind: stack
    into: period
    label: Period
    tables: {resting: Baseline, watching: Stimulus with stimulation, recovering: 'Recovery, as analysed'}

  # From the raw ECG to attractor measures, as percent change from each visit's baseline.
  attractors:
    kind: ecg_attractors
    data: ecg
    signal: ecg
    time: time
    by: stimulation
    band: [0.5, 30]
    notch: 20
    events: visits
    epochs:
      baseline: {label: Baseline, to: stimulus_start, last: 300}
      during: {label: Stimulus, from: stimulus_start, to: stimulus_end, last: 300}
      recovery: {label: Recovery, from: stimulus_end, first: 300}
    segment: 10
    average: median
    embeddings: [3, 4, 5, 6]
  changes:
    kind: change
    data: attractors
    subject: [id, stimulation]
    time: epoch
    baseline: baseline
    method: percent
    columns: [
      radial_density, radial_density_n3, radial_density_n4, radial_density_n5, radial_density_n6,
      theta_density, theta_density_n3, theta_density_n4, theta_density_n5, theta_density_n6,
      outline, outline_n3, outline_n4, outline_n5, outline_n6,
      max_density, max_density_n3, max_density_n4, max_density_n5, max_density_n6]

  # Symptoms.
  ssq: {kind: questionnaire, data: questionnaires, instrument: ssq, items: 'ssq_{n}'}
  scores: {kind: questionnaire, data: ssq, instrument: msaq, items: 'msaq_{n}'}
  symptoms:
    kind: range_normalise
    data: scores
    columns: [
      ssq_total, ssq_nausea, ssq_oculomotor, ssq_disorientation,
      msaq_total, msaq_gastrointestinal, msaq_central, msaq_peripheral, msaq_sopite]

  # Each visit's median keypad rating, and when its highest rating was first given.
  rating_levels:
    kind: aggregate
    data: ratings
    by: [id, stimulation]
    columns:
      median_rating: {of: rating, stat: median, label: Median nausea rating}
      peak: {of: rating, stat: max}
  rated: {kind: join, data: ratings, with: rating_levels, on: [id, stimulation]}
  at_peak: {kind: filter, data: rated, where: rating == peak and peak > 0}
  nausea_course:
    kind: aggregate
    data: at_peak
    by: [id, stimulation]
    columns:
      median_rating: {of: median_rating, stat: first}
      time_to_peak: {of: seconds, stat: min, label: Time to peak nausea}

  # Differences of differences: the change with taVNS minus the change with sham.
  nausea_changes: {kind: change, data: symptoms, columns: ssq_nausea_normalised, subject: [id, stimulation], time: time, baseline: pre, keep_baseline: false}
  nausea_wide: {kind: wide, data: nausea_changes, id: id, names_from: stimulation, values: ssq_nausea_normalised_change}
  epochs_wide:
    kind: wide
    data: changes
    id: [id, stimulation]
    names_from: epoch
    values: [radial_density_change, theta_density_change, outline_change, max_density_change]
  visits_wide:
    kind: wide
    data: epochs_wide
    id: id
    names_from: stimulation
    values: [theta_density_change_during, max_density_change_during, theta_density_change_recovery, max_density_change_recovery]
  with_nausea:
    kind: join
    data: visits_wide
    with: nausea_wide
    on: id
    columns: [ssq_nausea_normalised_change_active, ssq_nausea_normalised_change_sham]
  with_susceptibility: {kind: join, data: with_nausea, with: participants, on: id, columns: msb}
  differences:
    kind: compute
    data: with_susceptibility
    columns:
      nausea:
        label: ΔΔ SSQ nausea
        value: ssq_nausea_normalised_change_active - ssq_nausea_normalised_change_sham
      theta_during:
        label: ΔΔ peak theta density, stimulus
        value: theta_density_change_during_active - theta_density_change_during_sham
      max_during:
        label: ΔΔ maximal density, stimulus
        value: max_density_change_during_active - max_density_change_during_sham
      theta_recovery:
        label: ΔΔ peak theta density, recovery
        value: theta_density_change_recovery_active - theta_density_change_recovery_sham
      max_recovery:
        label: ΔΔ maximal density, recovery
        value: max_density_change_recovery_active - max_density_change_recovery_sham

  # The primary outcomes: each visit's mean change over the stimulus and recovery.
  responses:
    kind: compute
    data: epochs_wide
    columns:
      radial_density_change:
        {label: Peak radial density, unit: '%', value: 'mean(radial_density_change_during, radial_density_change_recovery)'}
      theta_density_change:
        {label: Peak theta density, unit: '%', value: 'mean(theta_density_change_during, theta_density_change_recovery)'}
      outline_change:
        {label: Peak attractor outline, unit: '%', value: 'mean(outline_change_during, outline_change_recovery)'}
      max_density_change:
        {label: Maximal density, unit: '%', value: 'mean(max_density_change_during, max_density_change_recovery)'}

  # Can a visit's attractors during the stimulus tell taVNS from sham?
  during: {kind: filter, data: changes, where: epoch == "during", scope: during the stimulus}
  cv:
    kind: cross_validate
    data: during
    outcome: stimulation
    features: ['*_change']
    missing: drop
    outer: {scheme: leave_one_out}
    # For the whole of the paper's Table 3, which takes hours (docs/studies/tavns.md), use this line for the next:
    # tuning: {inner: [5, 10, leave_one_out], trials: 100, metric: error}
    tuning: {inner: 5, trials: 10, metric: error}
    models:
      discriminant: {learner: discriminant, label: Discriminant analysis, substitute_for: MATLAB’s fitcdiscr}
      adaboost: {learner: adaboost, label: AdaBoost, substitute_for: MATLAB’s fitcensemble}
      logitboost: {learner: logitboost, label: LogitBoost, substitute_for: MATLAB’s fitcensemble}
      logistic: {learner: kernel_logistic, label: Kernel logistic regression, substitute_for: MATLAB’s fitckernel}
      naive_bayes: {learner: naive_bayes, label: Naive Bayes, substitute_for: MATLAB’s fitcnb}
      network: {learner: neural_network, label: Neural network, substitute_for: MATLAB’s fitcnet}
      svm_gaussian: {learner: svm_rbf, label: 'SVM, Gaussian', substitute_for: MATLAB’s fitcsvm}
      svm_linear: {learner: svm_linear, label: 'SVM, linear', substitute_for: MATLAB’s fitcsvm}
      svm_polynomial: {learner: svm_polynomial, label: 'SVM, polynomial', substitute_for: MATLAB’s fitcsvm}
      svm_sigmoid: {learner: svm_sigmoid, label: 'SVM, sigmoid', substitute_for: MATLAB’s fitcsvm}

analyses:
  protocol: {kind: timeline, title: The course of a visit, data: periods, event: period, start: start, end: end, by: stimulation}
  cohort:
    kind: table_one
    title: Characteristics of the participants
    data: people
    variables: [age, sex, mssq, msa, msb]
    summary: mean
  images: {kind: attractor_images, data: attractors/examples, where: epoch == "during", scope: during the stimulus, by: stimulation}
  current: {kind: compare, data: visits, outcome: current, by: stimulation, subject: id, test: signed_rank, summary: mean}
  nausea_onset:
    kind: correlation
    data: nausea_course
    where: stimulation == "sham"
    scope: sham visits with any nausea
    x: median_rating
    y: time_to_peak
    method: spearman
  induction:
    kind: compare
    data: symptoms
    where: stimulation == "sham"
    scope: sham visits
    outcome: ssq_nausea_normalised
    by: time
    subject: id
    test: paired_t
    effect: robust_d
  symptom_anova:
    kind: rm_anova
    title: Repeated-measures ANOVAs of the range-normalised symptom scores
    data: symptoms
    subject: id
    within: [time, stimulation]
    summary: mean_sem
    posthoc: {compare: stimulation, at: time, correction: bonferroni, only_if_significant: true, effect: robust_d}
    for_each:
      outcome: [
        ssq_total_normalised, ssq_nausea_normalised, ssq_oculomotor_normalised, ssq_disorientation_normalised,
        msaq_total_normalised, msaq_gastrointestinal_normalised, msaq_central_normalised, msaq_peripheral_normalised,
        msaq_sopite_normalised]
  primary:
    kind: compare
    title: Percent change from baseline over the stimulus and recovery, with taVNS and with sham
    data: responses
    by: stimulation
    subject: id
    test: paired_t
    summary: mean
    because: One test of each measure, with no baseline level and so no assumption of sphericity.
    for_each:
      outcome: [radial_density_change, theta_density_change, outline_change, max_density_change]
  attractor_anova:
    kind: rm_anova
    title: Repeated-measures ANOVAs of the percent change in each attractor measure
    data: changes
    subject: id
    within: [epoch, stimulation]
    sphericity: none
    because: The published analysis keeps the baseline level and does not correct for sphericity.
    posthoc: {compare: stimulation, at: epoch, correction: bonferroni, only_if_significant: true, effect: robust_d}
    for_each:
      outcome: [radial_density_change, theta_density_change, outline_change, max_density_change]
  without_baseline:
    kind: rm_anova
    title: Percent change from baseline in each attractor measure
    data: changes
    where: epoch != "baseline"
    scope: without the baseline epoch
    subject: id
    within: [epoch, stimulation]
    summary: mean_sem
    for_each:
      outcome: [radial_density_change, theta_density_change, outline_change, max_density_change]
  correlations:
    kind: correlation
    title: Correlations of attractor responses with susceptibility and with nausea
    data: differences
    xs: [theta_during, max_during, theta_recovery, max_recovery]
    ys: [msb, nausea]
    method: spearman
    correction: bonferroni
  classifiers:
    kind: auc
    title: Discrimination of taVNS from sham in held-out participants
    data: cv
    outcome: stimulation
    scores: ['discriminant*', 'adaboost*', 'logitboost*', 'logistic*', 'naive_bayes*', 'network*', 'svm_*']
    method: bootstrap
    because: Each participant gives two rows, so participants are resampled.
    compare: false
  auc_by_tuning:
    kind: summary
    title: AUC of each classifier in held-out participants, by the inner cross-validation that tuned it
    data: cv/pooled
    variables: auc
    by: classifier
    across: inner
    variables_as: columns
    counts: false
    digits: 2

families:
  primary_outcomes: {correction: holm, results: [primary]}
