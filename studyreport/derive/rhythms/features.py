"""The names and units of the wearable features, and their summaries over a participant's first days."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import Column
from studyreport.derive.step import Output
from studyreport.present.text import some_of
from studyreport.signals.cosinor import clock_mean_and_sd


def _numbers(**described: tuple[str, str | None]) -> dict[str, Column]:
    return {name: Column(type="number", label=label, unit=unit) for name, (label, unit) in described.items()}


DAY_COLUMN = Column(type="integer", label="Day")
DAILY_RHYTHM = _numbers(
    movement=("Movement", "counts"),
    rest_movement=("Movement at rest", "counts"),
    active_movement=("Movement while active", "counts"),
    rhythm_strength=("Rhythm strength", None),
    rest_onset=("Rest onset", "h"),
    mesor=("Mesor", "counts"),
    amplitude=("Amplitude", "counts"),
    acrophase=("Acrophase", "h"),
)
ACROSS_DAYS = _numbers(
    stability=("Interdaily stability", None),
    rest_stability=("Interdaily stability at rest", None),
    active_stability=("Interdaily stability while active", None),
    stability_adjusted=("Adjusted interdaily stability", None),
    rest_stability_adjusted=("Adjusted interdaily stability at rest", None),
    active_stability_adjusted=("Adjusted interdaily stability while active", None),
    variability=("Intradaily variability", None),
    rest_variability=("Intradaily variability at rest", None),
    active_variability=("Intradaily variability while active", None),
)
HRV = _numbers(
    nn_mean=("NN interval", "ms"),
    nn_iqr=("NN interquartile range", "ms"),
    nn_skewness=("NN skewness", None),
    nn_kurtosis=("NN kurtosis", None),
    sdnn=("SDNN", "ms"),
    rmssd=("RMSSD", "ms"),
    pnn50=("pNN50", "%"),
    acceleration_capacity=("Acceleration capacity", "ms"),
    deceleration_capacity=("Deceleration capacity", "ms"),
    lf=("LF power", "ms²"),
    hf=("HF power", "ms²"),
    lf_hf=("LF/HF ratio", None),
    total_power=("Total power", "ms²"),
    sample_entropy=("Sample entropy", None),
    approximate_entropy=("Approximate entropy", None),
    quality=("Signal quality index", None),
    dfa_alpha1=("DFA α1", None),
)
# A clock time is given in the 24 hours from this one, so that usual values lie together: 25.5 follows 23.5.
CLOCK_FROM = {"rest_onset": 12, "acrophase": 0}
# A cohort is split by that cut if this share of it lies within these hours of it, on both sides.
NEAR_CUT_SHARE, NEAR_CUT_HOURS = 0.25, 3
# The row of `summary` that covers every day.
ALL_DAYS = 0


def on_the_dial(name: str, hours: np.ndarray | float) -> np.ndarray:
    return np.mod(hours - CLOCK_FROM[name], 24) + CLOCK_FROM[name]


def mean_and_sd(name: str, values: np.ndarray) -> dict[str, float]:
    values = values[~np.isnan(values)]
    if name in CLOCK_FROM:
        mean, sd = clock_mean_and_sd(values)
        mean = float(on_the_dial(name, mean))
    else:
        mean = values.sum() / len(values) if len(values) else np.nan
        sd = np.sqrt(((values - mean) ** 2).sum() / (len(values) - 1)) if len(values) > 1 else np.nan
    return {f"{name}_mean": mean, f"{name}_sd": sd}


def split_clock_warnings(summary: Dataset) -> tuple[str, ...]:
    """Later steps take clock times as plain numbers, so 23:50 and 00:10 would lie a day apart."""
    warnings = []
    for name, cut in CLOCK_FROM.items():
        if f"{name}_mean" not in summary.columns:
            continue
        hours = summary.numbers(f"{name}_mean") - cut
        after, before = int((hours < NEAR_CUT_HOURS).sum()), int((hours > 24 - NEAR_CUT_HOURS).sum())
        if after and before and after + before >= NEAR_CUT_SHARE * len(hours):
            warnings.append(
                f"'{name}_mean' lies shortly before {cut:02}:00 in {before} participants and shortly after it in "
                f"{after}, so means and models will take near times for opposites. Set the time zone, or leave "
                f"'{name}' out of 'features'."
            )
    return tuple(warnings)


def summary_columns(features: Iterable[str]) -> dict[str, Column]:
    columns = {}
    for name in features:
        if name in ACROSS_DAYS:
            columns[name] = ACROSS_DAYS[name]
            continue
        column = (DAILY_RHYTHM | HRV)[name]
        for ending, statistic in (("mean", "mean"), ("sd", "SD")):
            columns[f"{name}_{ending}"] = column.model_copy(update={"label": f"{column.label}, {statistic}"})
    return columns


def summary_rows(rows: Mapping[int, Mapping[str, float]], columns: Mapping[str, Column]) -> Dataset:
    """One participant's summaries by span, for `spread_spans` to sort out. What a row lacks is missing."""
    values = np.array([[span, *(row.get(name, np.nan) for name in columns)] for span, row in rows.items()], dtype=float)
    return Dataset(pd.DataFrame(values, columns=["span", *columns]), {"span": DAY_COLUMN, **columns}, ("span",))


def with_too_few_days(output: Output, column: str, fewest: int | None) -> Output:
    """Counts and names those whose features `min_days` left missing."""
    summary = output.tables["summary"]
    assert isinstance(summary, Dataset)
    short = list(summary.frame[summary.participant][summary.numbers(column) < (fewest or 0)])
    warning = f"Fewer than {fewest} days are usable, so the features are missing, for {some_of(short, 'participants')}."
    facts = output.facts | {"too_few_days": len(short)}
    return replace(output, facts=facts, warnings=(*output.warnings, *[warning] * bool(short)))


def spread_spans(output: Output, features: Iterable[str], spans: Sequence[int]) -> Output:
    """Leaves `summary` a row for each participant, and puts each span's features side by side in `spans`."""
    long = output.tables["summary"]
    assert isinstance(long, Dataset) and long.participant
    who, span = long.participant, long.numbers("span")
    summary = replace(long.keep(span == ALL_DAYS).select(name for name in long.columns if name != "span"), key=(who,))
    tables = {**output.tables, "summary": summary}
    if spans:
        values, columns = {who: summary.frame[who].array}, {who: summary.columns[who]}
        for days in spans:
            for name, column in summary_columns(features).items():
                values[f"{name}_{days}d"] = long.numbers(name)[span == days]
                columns[f"{name}_{days}d"] = column.model_copy(update={"label": f"{column.label}, days 1–{days}"})
        tables["spans"] = replace(summary, frame=pd.DataFrame(values), columns=columns)
    return replace(output, tables=tables, warnings=(*output.warnings, *split_clock_warnings(summary)))
