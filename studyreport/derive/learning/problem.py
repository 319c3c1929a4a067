"""Turns a table and the options into arrays and pipelines."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import CATEGORICAL, NUMERIC
from studyreport.derive.learning.settings import Design, FeatureSet, Ratio
from studyreport.errors import KeyPath, OptionError, suggest
from studyreport.models.learning.preparation import Recipe, Resampling
from studyreport.models.learning.selection import Selection
from studyreport.models.learning.tuning import Search
from studyreport.models.learning.validation import Pipeline
from studyreport.options import column_fault
from studyreport.present.text import in_sentence

MEASURED = (*NUMERIC, *CATEGORICAL)


@dataclass(frozen=True)
class Feature:
    """A column of the matrix: a column of the table, or the indicator of one of its levels."""

    name: str
    label: str
    source: str
    level: int | None = None

    def values(self, data: Dataset) -> np.ndarray:
        numbers = data.numbers(self.source)
        return np.where(np.isfinite(numbers), numbers if self.level is None else numbers == self.level, np.nan)


@dataclass(frozen=True)
class Variant:
    """A model on a feature set with an inner scheme and a resampling ratio. Each gives one score."""

    name: str
    label: str
    model: str
    feature_set: str
    inner: str
    ratio: str
    pipeline: Pipeline


@dataclass(frozen=True)
class Problem:
    data: Dataset
    x: np.ndarray
    y: np.ndarray
    people: np.ndarray
    features: list[Feature]
    variants: list[Variant]


def inner_names(inner: Any) -> tuple[str, str]:
    """An inner scheme's ending in a score's name, and its label."""
    return ("loo", "leave-one-out") if inner == "leave_one_out" else (f"{inner}fold", f"{inner}-fold")


def ratio_names(ratio: Ratio) -> tuple[str, str]:
    """A resampling ratio's ending in a score's name, and its label."""
    return f"{ratio[0]:g}to{ratio[1]:g}".replace(".", "_"), f"{ratio[0]:g}:{ratio[1]:g}"


def set_up(design: Design, data: Dataset) -> Problem:
    if len(levels := data.levels(design.outcome)) != 2:
        raise OptionError("outcome", f"'{design.outcome}' has {len(levels)} levels, but this needs two. Recode it.")
    candidates = {name: _match(design, name, data) for name in design.sets}
    sources = []
    for name, wanted in design.sets.items():
        sources += [*candidates[name], *wanted.always, *(wanted.select.adjust if wanted.select else ())]
    sources = list(dict.fromkeys(sources))
    if design.outcome in sources:
        place = "feature_sets" if design.feature_sets else "features"
        raise OptionError(place, f"the outcome '{design.outcome}' cannot be a feature. Remove it.")
    data = _usable_rows(design, data, sources)
    features = [feature for source in sources for feature in _features_of(data, source)]
    x = np.column_stack([feature.values(data) for feature in features])
    recipes = {name: _recipe(design, wanted, candidates[name], features) for name, wanted in design.sets.items()}
    return Problem(data, x, data.codes(design.outcome), data.person_codes(), features, _variants(design, recipes))


def _match(design: Design, name: str, data: Dataset) -> list[str]:
    """A pattern never picks up the outcome or the key."""
    place: KeyPath = ("feature_sets", name, "features") if design.feature_sets else ("features",)
    barred = (design.outcome, data.participant, *data.key)
    free = [other for other, column in data.columns.items() if column.type in MEASURED and other not in barred]
    found = []
    for pattern in design.sets[name].features:
        if pattern in data.columns or not set(pattern) & set("*?["):
            if fault := column_fault(pattern, data.columns, MEASURED, f"'{design.data}'"):
                raise OptionError(place, fault)
            found.append(pattern)
        elif matches := [other for other in free if fnmatchcase(other, pattern)]:
            found += matches
        else:
            raise OptionError(place, f"no column of '{design.data}' matches '{pattern}'. There are: {', '.join(free)}.")
    for pattern in design.sets[name].without:
        if not (matches := [other for other in found if other == pattern or fnmatchcase(other, pattern)]):
            message = f"none of the set's features matches '{pattern}'. {suggest(pattern, found)}"
            raise OptionError(("feature_sets", name, "without"), message)
        found = [other for other in found if other not in matches]
    if not found:
        raise OptionError(("feature_sets", name, "without"), "this leaves the set no feature. Keep at least one.")
    return [column for column in dict.fromkeys(found) if column not in design.sets[name].always]


def _usable_rows(design: Design, data: Dataset, sources: list[str]) -> Dataset:
    """In the order of participant and key, so that the order of the file's rows does not change the folds."""
    for name in (design.outcome, *(sources if design.missing == "drop" else ())):
        data = data.keep(np.isfinite(data.numbers(name)), f"{data.label(name)} is missing")
    if data.participant:
        data = data.keep(data.frame[data.participant].notna().to_numpy(), "The participant is unknown")
    order = list(dict.fromkeys(filter(None, (data.participant, *data.key))))
    return replace(data, frame=data.frame.sort_values(order, kind="stable", ignore_index=True)) if order else data


def _features_of(data: Dataset, source: str) -> list[Feature]:
    if data.columns[source].type != "category" or len(data.levels(source)) < 2:
        return [Feature(source, data.label_with_unit(source), source)]
    return [
        Feature(f"{source}={code}", f"{data.label(source)}: {label}", source, level)
        for level, (code, label) in enumerate(data.levels(source).items())
        if level
    ]


def _recipe(design: Design, wanted: FeatureSet, candidates: list[str], features: list[Feature]) -> Recipe:
    def positions(sources: list[str]) -> tuple[int, ...]:
        return tuple(at for at, feature in enumerate(features) if feature.source in sources)

    select = wanted.select
    return Recipe(
        positions(candidates),
        positions(wanted.always),
        Selection(select.top, select.fdr, positions(select.adjust), bool(select.combine)) if select else None,
        design.scale,
    )


def _variants(design: Design, recipes: dict[str, Recipe]) -> list[Variant]:
    inners = list(dict.fromkeys(design.tuning.inner)) if design.tuning else [None]
    ratios: Sequence[Ratio | None] = design.resample.each if design.resample else [None]
    variants = []
    for (model_name, model), (set_name, wanted), inner, ratio in itertools.product(
        design.models.items(), design.sets.items(), inners, ratios
    ):
        trials, recipe = design.trials_of(model), recipes[set_name]
        search = Search(inner, trials, design.tuning.metric) if trials and design.tuning and inner else None
        if design.resample and ratio:
            recipe = replace(recipe, resampling=Resampling(design.resample.method, ratio[0] / ratio[1]))
        shap_rows = design.shap_rows if model_name in design.shap else 0
        pipeline = Pipeline(model.learner, model.settings, recipe, search, shap_rows)
        inner_name, inner_label = inner_names(inner) if inner else ("", "")
        ratio_name, ratio_label = ratio_names(ratio) if ratio else ("", "")
        names, labels = [model_name, set_name], [design.label_of(model_name), wanted.label or set_name]
        if set_name and len(design.models) == 1:
            labels = labels[1:]
        if len(inners) > 1:
            names.append(inner_name)
            labels.append(f"{inner_label} tuning" if search else f"untuned, in place of {inner_label} tuning")
        if len(ratios) > 1:
            names.append(ratio_name)
            labels.append(f"resampled to {ratio_label}")
        first, *rest = filter(None, labels)
        name, label = "_".join(filter(None, names)), ", ".join([first, *map(in_sentence, rest)])
        variants.append(Variant(name, label, model_name, set_name, inner_name, ratio_name, pipeline))
    return variants
