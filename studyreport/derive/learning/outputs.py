"""The tables that `cross_validate` makes of its runs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from studyreport.data.dataset import Dataset, categorical
from studyreport.data.dictionary import Column
from studyreport.derive.learning.problem import Problem, Variant, inner_names, ratio_names
from studyreport.derive.learning.runs import Runs, Split
from studyreport.derive.learning.settings import Design
from studyreport.models.learning.learners import LEARNERS
from studyreport.models.learning.metrics import AVERAGED_SCORE, performance
from studyreport.models.learning.validation import Scored

PLACE = {"repetition": Column(type="integer", label="Repetition"), "fold": Column(type="integer", label="Fold")}
METRICS = {
    "auc": "AUC",
    "accuracy": "Accuracy",
    "balanced_accuracy": "Balanced accuracy",
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "ppv": "Positive predictive value",
    "npv": "Negative predictive value",
}
MEASURED = {
    "n": Column(type="integer", label="Test rows"),
    **{name: Column(type="number", label=label, digits=3) for name, label in METRICS.items()},
}


def carried_columns(design: Design, data: Dataset) -> list[str]:
    return list(dict.fromkeys(filter(None, (data.participant, *data.key, design.outcome, *design.keep))))


def _parts_of(variant: Variant) -> tuple[str, ...]:
    return variant.name, variant.model, variant.feature_set or "all", variant.inner or "none", variant.ratio or "none"


def _category(label: str, levels: Mapping[str, str]) -> Column:
    return Column(type="category", label=label, levels=dict(levels))


def _table(rows: Any, columns: dict[str, Column], key: tuple[str, ...]) -> Dataset:
    frame = pd.DataFrame(rows, columns=list(columns))
    for name, column in columns.items():
        if column.type == "category":
            frame[name] = pd.Categorical(frame[name], categories=list(column.levels))
        elif column.type in ("number", "integer", "boolean"):
            frame[name] = frame[name].astype("boolean" if column.type == "boolean" else float)
    return Dataset(frame, columns, key)


@dataclass(frozen=True)
class Tabulator:
    design: Design
    problem: Problem
    splits: list[Split]
    runs: Runs

    def tables(self) -> dict[str, Dataset]:
        made = {
            "": self.scores(),
            "predictions": self.predictions(),
            "metrics": self.metrics(),
            "pooled": self.pooled(),
            "counts": self.counts(),
            "importance": self.importance(),
        }
        if any(variant.pipeline.search for variant in self.problem.variants):
            made["tuning"] = self.tuning()
        if self.design.shap:
            made["shap"] = self.shap()
        return made

    def _each(self) -> Iterator[tuple[Variant, Split, Scored]]:
        for variant in self.problem.variants:
            for split, scored in zip(self.splits, self.runs[variant.name], strict=True):
                yield variant, split, scored

    @property
    def _model(self) -> Column:
        return _category("Model", {variant.name: variant.label for variant in self.problem.variants})

    @property
    def _feature(self) -> Column:
        return _category("Feature", {feature.name: feature.label for feature in self.problem.features})

    @property
    def _assignments(self) -> list[np.ndarray]:
        """Each row's fold in each repetition, from 1. Without splits, every row is listed with no fold or score."""
        found = [split.partition.fold_of_row + 1.0 for split in self.splits if split.fold == 1]
        return found or [np.full(len(self.problem.y), np.nan)]

    def _tested(self) -> tuple[Dataset, np.ndarray]:
        """The rows that get scores, and their positions."""
        data, tested = self.problem.data, self._assignments[0] != 0
        data = data.select(carried_columns(self.design, data)).keep(tested, "Used for training only")
        return data, np.flatnonzero(tested)

    def _by_repetition(self, variant: Variant) -> np.ndarray:
        scores = np.full((len(self._assignments), len(self.problem.y)), np.nan)
        for split, scored in zip(self.splits, self.runs[variant.name], strict=True):
            scores[split.repetition - 1, split.test] = scored.scores
        return scores

    def _with_scores(self, data: Dataset, scores: Mapping[str, np.ndarray], description: str | None = None) -> Dataset:
        columns = {
            variant.name: Column(type="number", label=variant.label, description=description)
            for variant in self.problem.variants
        }
        return replace(
            data, frame=pd.concat([data.frame, pd.DataFrame(scores)], axis=1), columns=data.columns | columns
        )

    def scores(self) -> Dataset:
        """Repetitions are averaged: stacked, they would pass for more cases than there are."""
        data, rows = self._tested()
        if len(self._assignments) == 1:
            # A category, so that a pattern for the scores cannot take it for one.
            column = _category("Fold", {str(split.fold): str(split.fold) for split in self.splits} or {"1": "1"})
            codes = np.nan_to_num(self._assignments[0][rows]).astype(int) - 1
            data = data.with_column("fold", categorical(codes, column), column)
        means = {variant.name: self._by_repetition(variant)[:, rows].mean(axis=0) for variant in self.problem.variants}
        return self._with_scores(data, means, AVERAGED_SCORE if len(self._assignments) > 1 else None)

    def predictions(self) -> Dataset:
        data, rows = self._tested()
        frames = [
            data.frame.assign(repetition=float(repetition), fold=assignment[rows])
            for repetition, assignment in enumerate(self._assignments, 1)
        ]
        key = (*data.key, "repetition") if data.key else ()
        data = replace(data, frame=pd.concat(frames, ignore_index=True), columns=data.columns | PLACE, key=key)
        scores = {variant.name: self._by_repetition(variant)[:, rows].ravel() for variant in self.problem.variants}
        return self._with_scores(data, scores)

    @property
    def _parts(self) -> dict[str, Column]:
        """What a score is made of, in the order of `_parts_of`."""
        design, none = self.design, {"none": "None"}
        return {
            "model": self._model,
            "classifier": _category("Classifier", {name: design.label_of(name) for name in design.models}),
            "feature_set": _category(
                "Features", {name or "all": wanted.label or name or "All" for name, wanted in design.sets.items()}
            ),
            "inner": _category("Inner folds", dict(map(inner_names, design.tuning.inner)) if design.tuning else none),
            "ratio": _category(
                "Resampling ratio", dict(map(ratio_names, design.resample.each)) if design.resample else none
            ),
        }

    def metrics(self) -> Dataset:
        rows = []
        for variant, split, scored in self._each():
            measured = performance(self.problem.y[split.test], scored.scores)
            place = (split.repetition, split.fold, len(scored.scores))
            rows.append((*_parts_of(variant), *place, *map(measured.get, METRICS)))
        return _table(rows, self._parts | PLACE | MEASURED, ("model", *PLACE))

    def pooled(self) -> Dataset:
        """Of all the folds' scores together, which is the only way if a fold is one person; a mean over repetitions."""
        tested, rows = self._tested()[1], []
        for variant in self.problem.variants if self.splits else ():
            each = [performance(self.problem.y[tested], scores[tested]) for scores in self._by_repetition(variant)]
            means = (np.mean([measured[name] for measured in each]) for name in METRICS)
            rows.append((*_parts_of(variant), len(tested), *means))
        return _table(rows, self._parts | MEASURED, ("model",))

    def counts(self) -> Dataset:
        data, y = self.problem.data, self.problem.y
        levels, resample = data.levels(self.design.outcome), self.design.resample
        ratio = f" to {ratio_names(resample.each[0])[1]}" if resample and resample.each[1:] else ""
        columns = {
            **PLACE,
            "class": _category(data.label(self.design.outcome), levels),
            "training": Column(type="integer", label="Training set"),
            "resampled": Column(type="integer", label=f"Training set, resampled{ratio}"),
            "test": Column(type="integer", label="Test set"),
        }
        rows = []
        for split, scored in zip(self.splits, self.runs[self.problem.variants[0].name], strict=True):
            training, test = (np.bincount(y[part], minlength=2) for part in (split.training(y), split.test))
            rows += [
                (split.repetition, split.fold, *counts)
                for counts in zip(levels, training, scored.resampled, test, strict=True)
            ]
        return _table(rows, columns, (*PLACE, "class"))

    def importance(self) -> Dataset:
        columns = {
            "model": self._model,
            **PLACE,
            "feature": self._feature,
            "selected": Column(type="boolean", label="Selected"),
            "weight": Column(type="number", label="Weight"),
            "measure": _category(
                "Measure",
                {"standardised": "Coefficient per SD", "coefficient": "Coefficient", "gain": "Share of the gain"},
            ),
        }
        rows = []
        for variant, split, scored in self._each():
            recipe = variant.pipeline.recipe
            weights = np.full(len(self.problem.features), np.nan if scored.weights is None else 0.0)
            measure = None
            if scored.weights is not None:
                weights[scored.columns] = scored.weights
                linear = "standardised" if recipe.scale else "coefficient"
                measure = "gain" if variant.pipeline.learner in ("random_forest", "xgboost") else linear
            place = (variant.name, split.repetition, split.fold)
            rows += [
                (*place, self.problem.features[at].name, at in scored.columns, weights[at], measure)
                for at in (*recipe.candidates, *recipe.always)
            ]
        return _table(rows, columns, ("model", *PLACE, "feature"))

    def tuning(self) -> Dataset:
        rows = [
            (variant.name, split.repetition, split.fold, *chosen)
            for variant, split, scored in self._each()
            for chosen in scored.tuned.items()
        ]
        setting = _category(
            "Setting",
            {name: name for model in self.design.models.values() for name in LEARNERS[model.learner].settings},
        )
        columns = {"model": self._model, **PLACE, "setting": setting, "value": Column(type="number", label="Value")}
        return _table(rows, columns, ("model", *PLACE, "setting"))

    def shap(self) -> Dataset:
        problem, pieces = self.problem, []
        for variant, split, scored in self._each():
            if not len(scored.explained):
                continue
            recipe, test = variant.pipeline.recipe, split.test[scored.explained]
            # A feature that a fold did not select adds nothing to that fold's scores.
            shap = np.zeros((len(test), len(problem.features)))
            shap[:, scored.columns] = scored.shap
            for at in (*recipe.candidates, *recipe.always):
                names = {"model": variant.name, "row": test + 1, "feature": problem.features[at].name}
                pieces.append(pd.DataFrame(names | {"value": problem.x[test, at], "shap": shap[:, at]}))
        columns = {
            "model": _category("Model", {v.name: v.label for v in problem.variants if v.pipeline.shap_rows}),
            "row": Column(type="integer", label="Row"),
            "feature": self._feature,
            "value": Column(type="number", label="Feature value"),
            "shap": Column(type="number", label="SHAP value", unit="log odds"),
        }
        table = _table(pd.concat(pieces, ignore_index=True) if pieces else [], columns, ("model", "row", "feature"))
        if (person := problem.data.participant) and person not in columns:
            ids = problem.data.frame[person].array[table.frame["row"].to_numpy(dtype=int) - 1]
            table = replace(table.with_column(person, ids, problem.data.columns[person]), participant=person)
        return table
