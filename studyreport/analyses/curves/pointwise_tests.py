"""Runs one test at each point of a curve, and finds the stretches in which it is significant."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from itertools import groupby
from typing import Any, Self

import numpy as np
import pandas as pd

from studyreport.analyses.analysis import Context
from studyreport.analyses.groups.independent import RANK_TESTS
from studyreport.analyses.matching import Factor, factor_of, refuse_duplicates
from studyreport.analyses.provenance import account_of, digits_of
from studyreport.data.dataset import Dataset, Exclusion
from studyreport.errors import OptionError
from studyreport.present.text import in_sentence
from studyreport.stats import assumptions, means, paired, ranks, signed_rank
from studyreport.stats.result import Account, Alternative, Check, Choice, Flag, Loss, Result
from studyreport.stats.samples import describe_each, split_sorted

MOST_POINTS = 5000
Pair = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class PointTests:
    """What the outcomes share. `groups` are the two levels of `by`, and `people` the subjects if they are paired."""

    data: Dataset
    along: str
    points: Factor
    groups: Factor
    people: Factor | None
    flags: tuple[Flag, ...]

    @classmethod
    def of(cls, data: Dataset, along: str, by: str | None, subject: str | None) -> Self:
        data = data.having(*filter(None, (along, by, subject)))
        points = factor_of(data, along)
        groups = factor_of(data, by) if by else Factor({"all": "Overall"}, np.zeros(len(data), dtype=int))
        if len(points.levels) > MOST_POINTS:
            message = f"'{along}' has {len(points.levels):,} values, and the limit is {MOST_POINTS:,}. Round it first."
            raise OptionError("along", message)
        if len(groups.levels) > 2:
            raise OptionError(
                "by", f"more than two groups have data: {', '.join(groups.levels)}. Pick two with 'levels'."
            )
        if by and len(groups.levels) < 2:
            absent = [item for item in data.levels(by).items() if item[0] not in groups.levels]
            groups = replace(groups, levels=dict([*groups.levels.items(), *absent, ("", "")][:2]))
        people, flags = factor_of(data, subject) if subject else None, []
        if people and subject and by:
            cells = (people.codes * len(points.levels) + points.codes) * 2 + groups.codes
            refuse_duplicates(data, cells, subject, [along, by])
        elif pd.Series(data.person_codes() * len(points.levels) + points.codes).duplicated().any():
            message = f"Rows are treated as independent, but some '{data.participant}' has several at one '{along}'."
            flags.append(Flag("repeated_rows", message))
        return cls(data, along, points, groups, people, tuple(flags))

    def run(
        self, outcome: str, test: str, mu: float, exact: bool | None, continuity: bool, choice: Choice, context: Context
    ) -> dict[str, Result]:
        values, count, width = self.data.numbers(outcome), len(self.points.levels), len(self.groups.levels)
        cells = self.points.codes * width + self.groups.codes
        if self.people:
            samples, offered = self._matched(values, self.people)
            described = describe_each([np.sort(sample) for sample in samples])
        else:
            samples = split_sorted(values, cells, count * width)
            described, offered = describe_each(samples), np.bincount(self.points.codes, minlength=count).tolist()
        summaries = [described[at * width : (at + 1) * width] for at in range(count)]
        if width == 1:
            tested = [_test_one(sample, mu, test, exact, continuity, context.confidence) for sample in samples]
        elif self.people:
            pairs = zip(samples[::2], samples[1::2], strict=True)
            tested = [_test_paired(pair, test, exact, continuity, context.confidence) for pair in pairs]
        else:
            pairs_ = list(zip(samples[::2], samples[1::2], strict=True))
            tested = _test_independent(pairs_, summaries, test, exact, continuity, context.confidence)
        label, unit, digits = self.data.label(outcome), self.data.columns[outcome].unit, digits_of(self.data, outcome)
        names = [{"level": level, "label": text} for level, text in self.groups.levels.items()]
        checks = self._checks(samples, test)
        lost = asdict(Exclusion(f"{label} is missing", 0, "participants" if self.people else "rows"))
        whole, results = account_of(self.data), {}
        for (level, text), (result, other), groups, total in zip(
            self.points.levels.items(), tested, summaries, offered, strict=True
        ):
            n = int(groups[0]["n"] or 0) if self.people else sum(int(group["n"] or 0) for group in groups)
            results[f"{outcome}/{self.along}={level}"] = replace(
                result,
                n=n,
                label=f"{label}, {self.data.label(self.along)} {text}",
                unit=unit,
                digits=digits,
                groups=tuple(name | group for name, group in zip(names, groups, strict=True)),
                details={**result.details, "outcome": outcome, "point": level},
                excluded=(lost | {"n": total - n},) if n < total else (),
                choice=replace(choice, checks=checks[level]) if checks else choice,
                alternatives=(other,),
                flags=result.flags + self.flags,
                account=whole and self._account(whole, text, total, n, label),
            )
        return results

    def _account(self, whole: Account, point: str, offered: int, used: int, outcome: str) -> Account:
        """Of one point, at which `offered` of the curve's rows or subjects lie."""
        elsewhere = Loss(
            f"Not at {in_sentence(self.data.label(self.along))} {point}", whole.used - offered, by_design=True
        )
        own = [loss for loss in (elsewhere, Loss(f"{outcome} is missing", offered - used)) if loss.n]
        return Account(whole.unit, whole.start, used, (*whole.left_out, *own))

    def _checks(self, samples: list[np.ndarray], test: str) -> dict[str, tuple[Check, ...]]:
        """A t test's assumptions at each point. They share one error rate, lest a long curve fail by chance."""
        if test in RANK_TESTS:
            return {}
        labels, found = list(self.groups.levels.values()), {}
        for at, level in enumerate(self.points.levels):
            own = samples[at * len(labels) : (at + 1) * len(labels)]
            if self.people:
                found[level] = [assumptions.shapiro_wilk(paired.differences(*own)[0], "differences")]
            else:
                found[level] = list(map(assumptions.shapiro_wilk, own, labels))
            if test == "student" and min(map(len, own)) > 1:
                found[level].append(assumptions.levene(own))
        bar = assumptions.LEVEL / max(1, sum(map(len, found.values())))
        return {
            level: tuple(check if check.p is None else replace(check, passed=check.p >= bar) for check in checks)
            for level, checks in found.items()
        }

    def _matched(self, values: np.ndarray, people: Factor) -> tuple[list[np.ndarray], list[int]]:
        """The first and second sample of each point in turn, and the number of subjects with a row at each point."""
        keys, pair = np.unique(self.points.codes * len(people.levels) + people.codes, return_inverse=True)
        table = np.full((len(keys), 2), np.nan)
        table[pair, self.groups.codes] = values
        offered = np.bincount(keys // max(1, len(people.levels)), minlength=len(self.points.levels))
        blocks = np.split(table, np.cumsum(offered))[:-1]
        return [column for block in blocks for column in block[~np.isnan(block).any(axis=1)].T], offered.tolist()


def _test_independent(
    pairs: list[Pair], summaries: list[list[Any]], test: str, exact: bool | None, continuity: bool, confidence: float
) -> list[tuple[Result, Alternative]]:
    ranked = ranks.rank_sums(pairs, confidence, exact=exact, continuity=continuity, estimate=test == "rank_sum")
    if test == "rank_sum":
        others = [Alternative("welch", p) for p in means.welch_p_values(summaries)]
        return list(zip(ranked, others, strict=True))
    t_test = means.welch if test == "welch" else means.student
    return [
        (t_test(*pair, confidence), Alternative("rank_sum", one.p)) for pair, one in zip(pairs, ranked, strict=True)
    ]


def _test_paired(
    pair: Pair, test: str, exact: bool | None, continuity: bool, confidence: float
) -> tuple[Result, Alternative]:
    ranked = signed_rank.signed_rank(*pair, confidence, exact=exact, continuity=continuity, estimate=test != "paired_t")
    return _chosen_first(test, ranked, paired.paired_t(*pair, confidence))


def _test_one(
    values: np.ndarray, mu: float, test: str, exact: bool | None, continuity: bool, confidence: float
) -> tuple[Result, Alternative]:
    ranked = signed_rank.one_sample_signed_rank(values, mu, confidence, exact=exact, continuity=continuity)
    return _chosen_first(test, ranked, paired.one_sample_t(values, mu, confidence))


def _chosen_first(test: str, one: Result, other: Result) -> tuple[Result, Alternative]:
    chosen, other = (one, other) if one.test == test else (other, one)
    return chosen, Alternative(str(other.test), other.p)


def significant_ranges(points: Sequence[Result], alpha: float) -> list[dict[str, Any]]:
    """Runs of neighbouring points that are significant, after any correction, in one direction."""

    def direction(point: Result) -> str | None:
        p = point.p if point.p_adjusted is None else point.p_adjusted
        if p is None or p >= alpha:
            return None
        return "higher" if point.details.get("z", point.statistic) > 0 else "lower"

    ranges = []
    for sense, members in groupby(points, direction):
        if sense:
            run = [point.details["point"] for point in members]
            ranges.append({"first": run[0], "last": run[-1], "points": len(run), "direction": sense})
    return ranges
