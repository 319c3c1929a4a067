format: 1
title: Baroreflex gain and heart-rate spectra during changes of posture
style: ieee
seed: 2018

derive:
  pressures:
    kind: extract
    data: pulses
    column: note
    pattern: '^(-?\d+\.?\d*)/(-?\d+\.?\d*)'
    columns:
      sbp: {label: Systolic pressure, unit: mmHg}
      dbp: {label: Diastolic pressure, unit: mmHg}
  mean_pressures:
    kind: compute
    data: pressures
    columns:
      map: {value: (sbp + 2 * dbp) / 3, label: Mean pressure, unit: mmHg}
  series:
    kind: beat_series
    data: beats
    time: time
    symbol: symbol
    pulses: mean_pressures
    pulse_time: time
    pulse_columns: [map, sbp]
  cleaned:
    kind: clean_series
    data: series
    time: time
    sample: beat
    signals:
      hr: {min: 30, max: 200, spike: 25}
      map: {min: 30, max: 200, spike: 20}
      sbp: {min: 50, max: 260, spike: 30}
    high_pass: 0.01
  segmented:
    kind: event_segments
    data: cleaned
    time: time
    events: events
    event_time: time
    event_text: note
    into: posture
    label: Posture
    initial: supine
    states:
      # Loose, because the wording differs between records and the last note of some is cut short.
      supine: {label: Supine, pattern: 'tilt (back )?dow|back to supin'}
      upright: {label: Upright, pattern: 'tilt up|stand.?up'}

  # Each person's own autoregression in each posture, with the floor taken off the gain. The conclusions rest on this.
  own_fitted:
    kind: own_measures
    data: segmented
    time: time
    sample: beat
    signals: [hr, map]
    order: 5
    by: posture
    measures:
      lf_hf: {of: power_ratio, signal: hr, band: [1/20, 1/7], over: [1/6, 1/2], label: Own LF/HF ratio}
      gain: {of: gain, source: map, signal: hr, band: [1/20, 1/2], label: Own baroreflex gain}
  own:
    kind: compute
    data: own_fitted
    columns:
      coupled: {value: gain_p <= 0.05, label: Fitted gain above 95% of its surrogates}
  # A second analysis, with the input that is usual for the baroreflex.
  own_systolic:
    kind: own_measures
    data: segmented
    time: time
    sample: beat
    signals: [hr, sbp]
    order: 5
    by: posture
    measures:
      gain: {of: gain, source: sbp, signal: hr, band: [1/20, 1/2], label: Own gain from systolic pressure}

  # The published method: modes that the cohort shares, weighted by the time spent in them.
  fit:
    kind: switching_var
    data: segmented
    time: time
    sample: beat
    signals: [hr, map]
    order: 5
    modes: 4
    restarts: 60
  segments:
    kind: mode_measures
    data: fit/states
    model: fit/model
    by: [segment, posture]
    measures: &measures
      lf_hf: {of: power_ratio, signal: hr, band: [1/20, 1/7], over: [1/6, 1/2], label: Mode-weighted LF/HF ratio}
      gain: {of: gain, source: map, signal: hr, band: [1/20, 1/2], label: Mode-weighted gain}
  people:
    kind: mode_measures
    data: fit/states
    model: fit/model
    by: posture
    measures: *measures
  rival_segments: {kind: rival_measures, data: fit/series, model: fit/rivals, by: [segment, posture], measures: *measures}
  rival_people: {kind: rival_measures, data: fit/series, model: fit/rivals, by: posture, measures: *measures}

populations:
  analysed: {data: fit, start: Recorded, label: Modelled}

analyses:
  floor:
    kind: summary
    title: Each participant’s fitted gain and its floor
    data: own
    variables: [gain_fitted, gain_floor, coupled]
    by: posture
    summary: median
  primary:
    kind: compare
    title: Each participant’s own LF/HF ratio and baroreflex gain, by posture
    data: own
    for_each: {outcome: [lf_hf, gain]}
    by: posture
    subject: record
    test: signed_rank
    because: &paired The paired counterpart of the published test, with one value for each person and posture.
  own_curve:
    kind: pointwise
    title: Each participant’s own baroreflex gain, by frequency and posture
    data: own_fitted/curves
    outcomes: [gain]
    along: frequency
    by: posture
    subject: record
    test: signed_rank
    because: *paired
  systolic:
    kind: compare
    title: Each participant’s own gain from systolic pressure, by posture
    data: own_systolic
    outcome: gain
    by: posture
    subject: record
    test: signed_rank
    because: *paired
  systolic_curve:
    kind: pointwise
    title: Each participant’s own gain from systolic pressure, by frequency and posture
    data: own_systolic/curves
    outcomes: [gain]
    along: frequency
    by: posture
    subject: record
    test: signed_rank
    because: *paired

  modes:
    kind: modes
    data: people/modes
  example:
    kind: segmentation
    data: people/instant
    time: time
    signals: [hr_unfiltered, map_unfiltered]
    measures: [gain, lf_hf]
    shade: posture
  by_segment:
    kind: compare
    title: Mode-weighted LF/HF ratio and gain by posture, with segments taken as independent
    data: segments
    for_each: {outcome: [lf_hf, gain]}
    by: posture
    test: rank_sum
    because: The published analysis, which takes the segments of one person as independent.
  by_person:
    kind: compare
    title: Mode-weighted LF/HF ratio and gain by posture, within participants
    data: people
    for_each: {outcome: [lf_hf, gain]}
    by: posture
    subject: record
    test: signed_rank
    because: *paired
  curve:
    kind: pointwise
    title: Mode-weighted gain by frequency and posture, with segments taken as independent
    data: segments/curves
    outcomes: [gain]
    along: frequency
    by: posture
    test: rank_sum
    because: The published analysis, which takes the segments of one person as independent.
  curve_by_person:
    kind: pointwise
    title: Mode-weighted gain by frequency and posture, within participants
    data: people/curves
    outcomes: [gain]
    along: frequency
    by: posture
    subject: record
    test: signed_rank
    because: *paired
  rivals_by_segment:
    kind: rival_fits
    title: The comparison of segments under the likeliest fit and its near rivals
    data: rival_segments
    for_each: {outcome: [lf_hf, gain]}
    by: posture
    test: rank_sum
  rivals_by_person:
    kind: rival_fits
    title: The comparison within participants under the likeliest fit and its near rivals
    data: rival_people
    for_each: {outcome: [lf_hf, gain]}
    by: posture
    subject: record
    test: signed_rank

families:
  primary_outcomes: {correction: holm, results: [primary]}
