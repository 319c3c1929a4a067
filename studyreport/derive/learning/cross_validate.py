"""`cross_validate`: out-of-fold scores of classifiers."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from studyreport.derive.learning.outputs import PLACE, Tabulator, carried_columns
from studyreport.derive.learning.problem import Problem, ratio_names, set_up
from studyreport.derive.learning.runs import Runs, Shortage, Split, draw_splits, run_all
from studyreport.derive.learning.settings import Design
from studyreport.derive.learning.wording import describe
from studyreport.derive.step import Output, StepContext, check_new_name
from studyreport.models.learning.copies import copied_columns
from studyreport.present.text import in_sentence, listing, some_of

LEAST_KEPT = 0.75


class CrossValidate(Design):
    def run(self, context: StepContext) -> Output:
        problem = set_up(self, context.table(self.data))
        self._check(problem)
        reason = None
        try:
            self._require_both_classes(problem)
            splits = draw_splits(self.outer, problem, context.seed)
            runs = run_all(problem, splits, context)
        except Shortage as shortage:
            reason, splits, runs = str(shortage), [], {variant.name: [] for variant in problem.variants}
        tables = Tabulator(self, problem, splits, runs).tables()
        facts: dict[str, Any] = self._facts(problem, splits, runs) | {"reason": reason}
        if reason:
            return Output(tables, facts, (f"No classifier was trained: {reason}.",))
        return Output(tables, facts, self._warnings(problem, splits, facts["idle_ratios"]))

    def methods(self, facts: Mapping[str, Any]) -> str:
        return describe(self, facts)

    def _check(self, problem: Problem) -> None:
        taken: dict[str, object] = dict.fromkeys(carried_columns(self, problem.data))
        for name in (*PLACE, *(variant.name for variant in problem.variants)):
            check_new_name(name, taken, "keep" if name in PLACE else "models")
            taken[name] = None

    def _require_both_classes(self, problem: Problem) -> None:
        data = problem.data
        for code, level in enumerate(data.levels(self.outcome).values()):
            if len(np.unique(problem.people[problem.y == code])) < 2:
                raise Shortage(
                    f"fewer than two participants with usable rows have {in_sentence(data.label(self.outcome))} "
                    f"“{level}”"
                )

    def _facts(self, problem: Problem, splits: list[Split], runs: Runs) -> dict[str, Any]:
        data, y = problem.data, problem.y
        training = [len(split.training(y)) for split in splits]
        ratios = self.resample.each if self.resample and splits else ()
        resampled = {
            variant.ratio
            for variant in problem.variants
            if training != [sum(scored.resampled) for scored in runs[variant.name]]
        }
        return {
            "outcome": in_sentence(data.label(self.outcome)),
            "unit": "participant" if data.participant else "row",
            "rows": len(y),
            "participants": len(np.unique(problem.people)),
            "tested_participants": len({person for split in splits for person in problem.people[split.test]}),
            "tested_rows": sum(len(split.test) for split in splits if split.repetition == 1),
            "explained_rows": max(sum(len(scored.explained) for scored in own) for own in runs.values()),
            "largest_training_set": max((sum(scored.resampled) for own in runs.values() for scored in own), default=0),
            "events": int(y.sum()),
            "features": len(problem.features),
            "imputed": int(np.isnan(problem.x).sum()),
            "folds": splits[-1].fold if splits else 0,
            "repeats": splits[-1].repetition if splits else 0,
            "rebalanced": any(rows + len(split.test) < len(y) for rows, split in zip(training, splits, strict=True)),
            "resampled": bool(resampled),
            "idle_ratios": [label for name, label in map(ratio_names, ratios) if name not in resampled],
            "fits": sum(scored.fits for own in runs.values() for scored in own),
            "scores": {variant.name: variant.label for variant in problem.variants},
            "labels": {feature.source: data.label(feature.source) for feature in problem.features},
        }

    def _warnings(self, problem: Problem, splits: list[Split], idle_ratios: list[str]) -> tuple[str, ...]:
        data = problem.data
        warnings = [
            f"The feature '{feature.name}' has no values."
            for feature, values in zip(problem.features, problem.x.T, strict=True)
            if np.isnan(values).all()
        ]
        if not self.allow_copies and (pairs := _copies(problem)):
            warnings.append(
                f"Some features are copies but for origin and unit: {some_of(pairs, 'pairs')}. Copies share their "
                "importance and weaken the penalty on it. Leave one of each out, or set 'allow_copies'."
            )
        # One ratio that is not needed harms nothing, but a comparison with it misleads.
        if idle_ratios and self.resample and self.resample.each[1:]:
            warnings.append(
                f"The classes are already as even as {listing(idle_ratios)}, so the scores labelled as resampled to "
                "that come from the rows as they are. Remove those 'ratios', or report them as no resampling."
            )
        if self.outer.rebalanced and self.outer.scheme == "leave_one_out":
            kept = np.bincount(problem.y[splits[0].training(problem.y)]) / np.bincount(problem.y)
            if kept.min() < LEAST_KEPT:
                warnings.append(
                    f"One participant has {1 - kept.min():.0%} of a class's rows, so rebalancing drops that many from "
                    "every training fold. Consider the scheme k_fold."
                )
        one_class = sum(not np.ptp(problem.y[split.test]) for split in splits)
        if one_class and self.outer.scheme in ("k_fold", "five_by_two"):
            warnings.append(
                f"{one_class} of {len(splits)} test folds lack one of the classes, so they have no AUC, and a mean "
                "over folds leaves them out."
            )
        if not data.participant:
            warnings += [
                f"Values of '{name}' repeat, but '{self.data}' has no participant column, so folds may split a person "
                "and flatter the models. Set 'participant' in the dictionary."
                for name, column in data.columns.items()
                if column.type == "id" and data.frame[name].dropna().duplicated().any()
            ]
        return tuple(warnings)


def _copies(problem: Problem) -> list[str]:
    """Only features that meet in a model."""
    pairs = []
    recipes = (variant.pipeline.recipe for variant in problem.variants)
    for used in dict.fromkeys((*recipe.candidates, *recipe.always) for recipe in recipes):
        names = [problem.features[at].name for at in used]
        pairs += [f"'{names[second]}' of '{names[first]}'" for first, second in copied_columns(problem.x[:, used])]
    return list(dict.fromkeys(pairs))
