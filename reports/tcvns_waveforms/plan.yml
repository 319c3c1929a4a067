format: 1
title: From raw signals to person-specific models of nine autonomic markers
style: ieee

derive:
  beats: {kind: beat_markers, data: signals, rate: 250, ecg: ecg, ppg: ppg, scg: scg}
  breaths: {kind: breath_markers, data: signals, rate: 250, signal: rsp}
  series:
    kind: align_markers
    data: beats
    markers:
      beats: [hr, ppg_amp, pat, pep, inverse_ptt]
      breaths: [rr, ti, te, ti_te]
    events: events
    inputs: [neutral, trauma, stimulation]
    baseline: {condition: baseline}
    split:
      after: {condition: stimulation, occurrence: 4}
      before: {condition: neutral, occurrence: 3}
  models:
    kind: state_space
    data: series
    markers: &markers [hr, ppg_amp, pat, pep, inverse_ptt, rr, ti, te, ti_te]
    orders: [3, 4, 5, 6]
    delays: {neutral: [0, 1, 2], trauma: [0, 1, 2], stimulation: [1, 3, 5]}
    refine: 20
  forecasts: {kind: forecast, data: models/parameters, series: series}
  modelled: {kind: model_responses, data: models/parameters, series: series, window: [-10, 55]}

analyses:
  beats_kept: {kind: summary, title: Beats that passed the screen, data: beats/quality, variables: kept_percent, by: marker}
  breaths_kept: {kind: summary, title: Breaths that passed the screen, data: breaths/quality, variables: kept_percent, where: marker == "rr"}
  skill: {kind: forecast_skill, data: forecasts, steps: [1, 4, 12], predictions: forecasts/next_step, plot: [hr, pep]}
  responses: {kind: response_curves, title: Modelled step responses, data: modelled, outcomes: *markers, plot: [hr, ppg_amp, pep, te]}
