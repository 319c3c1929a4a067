format: 1
title: Gain of respiratory sinus arrhythmia in the Fantasia records that have respiration
style: ieee
seed: 2018

derive:
  series: {kind: beat_series, data: beats, time: time, symbol: symbol}
  rate:
    kind: clean_series
    data: series
    time: time
    sample: beat
    signals:
      hr: {min: 30, max: 200, spike: 25}
  breathing:
    kind: breath_volume
    data: rate
    time: time
    respiration: respiration
    respiration_time: time
    signal: resp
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
    measures: &measures
      lf_hf: {of: power_ratio, signal: hr, band: [1/20, 1/7], over: [1/6, 1/2], label: LF/HF ratio}
      gain: {of: gain, source: volume, signal: hr, band: [1/20, 1/2], label: RSA gain}
  own:
    kind: own_measures
    data: breathing
    signals: [hr, volume]
    time: time
    sample: beat
    order: 5
    measures: *measures

analyses:
  own:
    kind: summary
    title: Each participant’s own measures
    data: own
    variables: [gain, gain_fitted, gain_floor, lf_hf]
    summary: median
  modes:
    kind: modes
    data: measures/modes
    model: fit/model
    curves: measures/mode_curves
    curve: gain
  overall:
    kind: summary
    title: Mode-weighted measures
    data: measures
    variables: [gain, lf_hf]
    summary: median
