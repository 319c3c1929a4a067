format: 1
title: "Person-specific dynamics of autonomic markers during traumatic memories and vagus nerve stimulation"
style: ieee
seed: 2025

derive:
  series:
    kind: align_markers
    data: participants
    markers:
      beats: [hr, ppg_amp, pat, pep, inverse_ptt]
      breaths: [rr, ti, te, ti_te]
    events: events
    inputs: &inputs [neutral, trauma, stimulation]
    baseline: {condition: baseline, seconds: 60}
    rate: 0.2
    split:
      after: {condition: stimulation, occurrence: 4}
      before: {condition: neutral, occurrence: 3}
  models:
    kind: state_space
    data: series
    markers: &markers [hr, ppg_amp, pat, pep, inverse_ptt, rr, ti, te, ti_te]
    orders: [3, 4, 5, 6, 7, 8, 9]
    delays: &delays {neutral: [0, 1, 2], trauma: [0, 1, 2], stimulation: [1, 2, 3, 4, 5]}
    validation: 0.3
    search: fast  # the paper's is exhaustive
    refine: 75
  people: {kind: join, data: models, with: participants, on: id}
  forecasts: {kind: forecast, data: models/parameters, series: series, steps: 12}

  # Beside the paper's models, ones that keep only as much of the links between markers and inputs as carries over
  shrunk: {kind: state_space, data: series, markers: *markers, delays: *delays, orders: 6, shrink: true}
  shrunk_forecasts: {kind: forecast, data: shrunk/parameters, series: series, steps: 12}

  # Each condition alone, as observed and as modelled
  observed: {kind: event_responses, data: series, markers: *markers, inputs: *inputs, window: [-10, 55], washout: 120}
  modelled: {kind: model_responses, data: models/parameters, series: series, window: [-10, 55]}
  shrunk_modelled: {kind: model_responses, data: shrunk/parameters, series: series, window: [-10, 55]}
  by_model:
    kind: stack
    into: source
    label: Source
    tables: {observed: Observed, modelled: State-space models, shrunk_modelled: Shrunk models}
  observed_groups: {kind: join, data: observed, with: people, on: id, columns: [ptsd, arm], how: inner}
  modelled_groups: {kind: join, data: modelled, with: people, on: id, columns: [ptsd, arm]}
  observed_pc: {kind: response_components, data: observed_groups, markers: *markers, by: [ptsd, arm], positive: hr}
  modelled_pc: {kind: response_components, data: modelled_groups, markers: *markers, by: [ptsd, arm], positive: hr}
  responses: {kind: stack, into: source, label: Source, tables: {observed_groups: Observed, modelled_groups: Modelled}}
  scores: {kind: stack, into: source, label: Source, tables: {observed_pc: Observed, modelled_pc: Modelled}}
  means: {kind: stack, into: source, tables: {observed_pc/summary: Observed, modelled_pc/summary: Modelled}}
  not_neutral: {kind: filter, data: means, where: condition != "neutral", scope: without the neutral scripts}
  sides:
    kind: compute
    data: not_neutral
    columns:
      response:
        label: Response
        value: >-
          ("observed_trauma" if condition == "trauma" else "observed_stimulation") if source == "observed_pc/summary"
          else ("modelled_trauma" if condition == "trauma" else "modelled_stimulation")
        levels:
          observed_trauma: trauma recall, observed
          modelled_trauma: trauma recall, modelled
          observed_stimulation: stimulation, observed
          modelled_stimulation: stimulation, modelled
  ranked_observed:
    kind: compute
    data: observed_pc/summary
    columns: {observed_rank: {value: rank, label: Rank of the observed response}}
  ranked_modelled:
    kind: compute
    data: modelled_pc/summary
    columns: {modelled_rank: {value: rank, label: Rank of the modelled response}}
  ranks: {kind: join, data: ranked_observed, with: ranked_modelled, on: [id, condition], columns: modelled_rank}

  # Just-in-time stimulation, for participants with PTSD
  jit:
    kind: model_responses
    data: models/parameters
    series: series
    window: [-10, 80]
    scenarios: &scenarios
      neutral: {onsets: {neutral: 0}}
      trauma: {onsets: {trauma: 0}}
      both: {label: Trauma recall with stimulation, onsets: {trauma: 0, stimulation: 20}}
  jit_groups: {kind: join, data: jit, with: people, on: id, columns: [ptsd, arm]}
  jit_ptsd: {kind: filter, data: jit_groups, where: ptsd == "yes", scope: participants with PTSD}
  jit_pc: {kind: response_components, data: jit_ptsd, markers: *markers, by: arm, positive: hr}
  jit_late: {kind: filter, data: jit_pc, where: time > 35, scope: from 15 s after stimulation starts}
  jit_velocity:
    kind: aggregate
    data: jit_late
    by: [id, arm, condition]
    columns: {velocity: {of: pc1_velocity, stat: mean}}
  jit_wide: {kind: wide, data: jit_velocity, id: id, names_from: condition, values: velocity}
  jit_difference:
    kind: compute
    data: jit_wide
    columns: &difference
      difference: {value: velocity_both - velocity_trauma, label: Difference in PC1 velocity, unit: per s}
  weights:
    kind: stack
    into: source
    tables: {observed_pc/loadings: Observed, modelled_pc/loadings: Modelled, jit_pc/loadings: Just-in-time}

  # The same for the shrunk models. Their component is found without 'by', so it cannot favour a difference between arms.
  shrunk_jit: {kind: model_responses, data: shrunk/parameters, series: series, window: [-10, 80], scenarios: *scenarios}
  shrunk_groups: {kind: join, data: shrunk_jit, with: participants, on: id, columns: ptsd}
  shrunk_ptsd: {kind: filter, data: shrunk_groups, where: ptsd == "yes", scope: participants with PTSD}
  shrunk_pc: {kind: response_components, data: shrunk_ptsd, markers: *markers, positive: hr}
  shrunk_late: {kind: filter, data: shrunk_pc, where: time > 35, scope: from 15 s after stimulation starts}
  shrunk_velocity:
    kind: aggregate
    data: shrunk_late
    by: [id, condition]
    columns: {velocity: {of: pc1_velocity, stat: mean}}
  shrunk_wide: {kind: wide, data: shrunk_velocity, id: id, names_from: condition, values: velocity}
  shrunk_arms: {kind: join, data: shrunk_wide, with: participants, on: id, columns: arm}
  shrunk_difference: {kind: compute, data: shrunk_arms, columns: *difference}

populations:
  analysed: {data: people, start: Enrolled, label: Modelled, by: arm}

analyses:
  protocol: {kind: timeline, title: The protocol of a session, data: events, event: condition, start: start, end: end}
  fits:
    kind: table_one
    title: Participants, their records and their models
    data: analysed
    by: arm
    p_values: false
    smd: false
    summary: median
    summaries: {training_steps: mean, held_out_steps: mean, training_percent: mean}
    variables:
      [ptsd, training_steps, held_out_steps, training_percent, order, delay_neutral, delay_trauma, delay_stimulation, score]
  skill:
    kind: forecast_skill
    data: forecasts
    test: signed_rank
    because: The paper's test of next-step prediction, kept for every horizon so that z and r can be compared.
    predictions: forecasts/next_step
    plot: [hr, rr]
  strength: {kind: summary, title: Strength of shrinkage, data: shrunk, variables: strength}
  shrunk_skill:
    kind: forecast_skill
    title: Forecasts of held-out data by the shrunk models
    data: shrunk_forecasts
    steps: [1, 4, 12]
    test: signed_rank
    because: The test that the paper's models get.
  responses:
    kind: response_curves
    title: Observed and modelled changes in the markers
    data: responses
    outcomes: *markers
    plot: [hr, ppg_amp, pep, te]
    lines: arm
    panels: [ptsd, source]
  shrinkage:
    kind: response_curves
    title: Mean responses after onset, as observed and in both kinds of model
    data: by_model
    outcomes: *markers
    panels: source
  weights: {kind: loadings, data: weights, by: source}
  pc1:
    kind: response_curves
    title: Responses along the first principal component
    data: scores
    outcomes: [pc1, pc1_velocity]
    lines: arm
    panels: [ptsd, source]
  direction:
    kind: binomial
    title: Responses with a positive mean score on PC1
    data: sides
    outcome: positive
    for_each: {levels_of: response}
  agreement: {kind: correlation, data: ranks, x: observed_rank, y: modelled_rank, method: repeated_measures, subject: id}
  jit:
    kind: response_curves
    title: Modelled responses of participants with PTSD to stimulation that starts 20 s into trauma recall
    data: jit_pc
    outcomes: [pc1, pc1_velocity]
    panels: arm
  jit_markers:
    kind: response_curves
    title: Modelled responses to just-in-time stimulation, marker by marker
    data: jit_ptsd
    outcomes: *markers
    panels: arm
  jit_direction:
    kind: binomial
    title: Responses with a positive mean score on their own PC1
    data: jit_pc/summary
    where: condition == "trauma"
    scope: during trauma recall in participants with PTSD
    outcome: positive
  attenuation:
    kind: compare
    title: Effect of just-in-time stimulation on velocity along PC1
    data: jit_difference
    outcome: difference
    by: arm
  shrunk_direction:
    kind: binomial
    title: Responses of the shrunk models with a positive mean score on their own PC1
    data: shrunk_pc/summary
    where: condition == "trauma"
    scope: during trauma recall in participants with PTSD
    outcome: positive
  shrunk_attenuation:
    kind: compare
    title: Effect of just-in-time stimulation on velocity along PC1 in the shrunk models
    data: shrunk_difference
    outcome: difference
    by: arm
    test: rank_sum
    because: Shrinkage differs between people, so many differences are near 0 and a few are large.

families:
  conclusions:
    correction: holm
    results: [shrunk_skill/naive/1, shrunk_skill/mean/1, shrunk_skill/autoregression/1, shrunk_attenuation]
