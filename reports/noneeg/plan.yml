format: 1
title: Person-specific models of wrist signals under physical and mental stress
style: ieee

derive:
  # Each task is done once. With the two mental tasks as one input, the model learns it on one and is tested on the other.
  protocol:
    kind: recode
    data: stages
    column: label
    into: condition
    map: {Relax: rest, PhysicalStress: physical, CognitiveStress: mental, EmotionalStress: mental}
    levels: {rest: Rest, physical: Physical stress, mental: Mental stress}
  series:
    kind: align_markers
    data: oximeter
    markers: {oximeter: [hr, SpO2], wrist: [EDA, temp]}
    events: protocol
    start: start_s
    end: end_s
    inputs: [physical, mental]
    baseline: {condition: rest, seconds: 60}
    split:
      after: {condition: mental, occurrence: 2}
      before: {condition: mental, occurrence: 3}
  models:
    kind: state_space
    data: series
    markers: &markers [hr, SpO2, EDA, temp]
    orders: [2, 3, 4]
    delays: &delays {physical: [0, 1, 2], mental: [0, 1, 2]}
  forecasts: {kind: forecast, data: models/parameters, series: series, steps: 12}
  modelled: {kind: model_responses, data: models/parameters, series: series, window: [-10, 120]}
  shrunk: {kind: state_space, data: series, markers: *markers, delays: *delays, orders: 6, shrink: true}
  shrunk_forecasts: {kind: forecast, data: shrunk/parameters, series: series, steps: 12}
  shrunk_modelled: {kind: model_responses, data: shrunk/parameters, series: series, window: [-10, 120]}
  observed: {kind: event_responses, data: series, markers: *markers, inputs: [physical, mental], window: [-10, 120]}
  by_model:
    kind: stack
    into: source
    label: Source
    tables: {observed: Observed, modelled: State-space models, shrunk_modelled: Shrunk models}

analyses:
  skill: {kind: forecast_skill, data: forecasts, predictions: forecasts/next_step, plot: [hr, EDA]}
  responses: {kind: response_curves, title: Modelled step responses, data: modelled, outcomes: *markers}
  shrunk_skill: {kind: forecast_skill, title: Forecasts by the shrunk models, data: shrunk_forecasts}
  strength: {kind: summary, title: Strength of shrinkage, data: shrunk, variables: strength}
  shrinkage: {kind: response_curves, title: Observed and modelled responses, data: by_model, outcomes: *markers, panels: source}
