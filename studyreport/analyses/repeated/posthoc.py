"""Paired tests between the levels of a within factor, after a repeated-measures ANOVA."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Literal

import numpy as np

from studyreport.analyses.analysis import Context, result_id
from studyreport.analyses.groups.independent import PlannedTest
from studyreport.analyses.groups.named_effects import with_effect
from studyreport.analyses.groups.paired import compare_pairs
from studyreport.analyses.matching import Matched
from studyreport.schema import Schema, Text
from studyreport.stats.multiplicity import Correction, correct_family
from studyreport.stats.result import Choice, Result
from studyreport.stats.samples import describe


class Posthoc(Schema):
    """Compares the levels of `compare`, at each level of `at`, and averaged over any other factor."""

    compare: Text
    at: Text | None = None
    test: Literal["paired_t", "signed_rank"] = "paired_t"
    correction: Literal[Correction, "none"] = "holm"
    correct_each: bool = False
    only_if_significant: bool = False
    effect: Literal["d_z", "robust_d"] = "d_z"

    def owns(self, result: Result) -> bool:
        return (result.options.get("compare"), result.options.get("at")) == (self.compare, self.at)

    def run(
        self, rows: Matched, within: Sequence[str], effects: Mapping[str, Result], context: Context
    ) -> dict[str, Result]:
        """`effects` are the ANOVA's results. A test that is not called for keeps its id, and gives the reason."""
        gate = next(
            result for result in effects.values() if set(result.details["factors"]) == {self.compare, self.at} - {None}
        )
        reason = None
        if self.only_if_significant and not (gate.p is not None and gate.p < context.alpha):
            verdict = "could not be tested" if gate.p is None else "was not significant"
            reason = f"not tested, because the {'interaction' if self.at else 'main effect'} {verdict}"
        skipped = Result(test=self.test, reason=reason, skipped=True, details={"skipped": True})
        levels = list(rows.levels[within.index(self.compare)].items())
        families: dict[str, dict[str, Result]] = {}
        for place, values in self._slices(rows, within):
            at = f"{self.at}={place['level']}" if place else ""
            family = result_id(context.id, self.compare, at if self.correct_each else self.at or "")
            for first, second in combinations(range(len(levels)), 2):
                pair = values[:, [first, second]]
                result = skipped if reason else self._test(pair, context)
                part = result_id(self.compare, at, f"{levels[second][0]}_vs_{levels[first][0]}")
                families.setdefault(family, {})[part] = self._described(
                    result, pair, [levels[first], levels[second]], place
                )
        results: dict[str, Result] = {}
        for name, members in families.items():
            results |= members if self.correction == "none" else correct_family(members, self.correction, name)
        return results

    def _slices(self, rows: Matched, within: Sequence[str]) -> Iterator[tuple[dict[str, str], np.ndarray]]:
        """For each level of `at`: the level, and a row for each subject with a column for each level of `compare`."""
        if not rows.values.size:
            return
        values = np.moveaxis(rows.values, 1 + within.index(self.compare), 1)
        averaged = values.reshape(*values.shape[:2], -1).mean(axis=2)
        if self.at is None:
            yield {}, averaged
        elif self.at in within:
            for position, (level, label) in enumerate(rows.levels[within.index(self.at)].items()):
                yield {"level": level, "label": label}, values[:, :, position]
        else:
            for position, (level, label) in enumerate(rows.subjects.levels(self.at).items()):
                if (members := rows.subjects.codes(self.at) == position).any():
                    yield {"level": level, "label": label}, averaged[members]

    def _test(self, pair: np.ndarray, context: Context) -> Result:
        first, second = pair.T
        result = compare_pairs(first, second, False, PlannedTest(self.test), context.confidence)
        if result.choice and "test" not in self.model_fields_set:
            result = replace(result, choice=Choice("default", checks=result.choice.checks))
        for name in ("d_z", "robust_d"):
            result = with_effect(result, name, first, second, context, pairs=True)
        return result

    def _described(
        self, result: Result, pair: np.ndarray, levels: list[tuple[str, str]], place: dict[str, str]
    ) -> Result:
        groups = tuple(
            {"level": level, "label": label, "missing": 0} | describe(values)
            for (level, label), values in zip(levels, pair.T, strict=True)
        )
        options = {"compare": self.compare, "levels": [level for level, _ in levels], "at": self.at}
        return replace(
            result,
            n=len(pair),
            label=f"{levels[1][1]} vs {levels[0][1]}" + (f" ({place['label']})" if place else ""),
            groups=groups,
            options={**result.options, **options, "at_level": place.get("level")},
        )
