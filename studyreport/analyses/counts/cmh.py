"""`cmh`: the Cochran–Mantel–Haenszel tests of an outcome by groups, within strata."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field, FiniteFloat

from studyreport.analyses.analysis import Context, View
from studyreport.analyses.counts.two_way import TwoWay, described
from studyreport.analyses.matching import combined_codes, factor_of, pick_levels, refuse_repeats
from studyreport.analyses.provenance import on_rows
from studyreport.analyses.r.code import Code, Job, call
from studyreport.analyses.wording import differed
from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import NUMERIC
from studyreport.errors import OptionError
from studyreport.layout.keyed import Keyed, Note
from studyreport.options import AnyColumn
from studyreport.present.method_names import name_of, variant_of
from studyreport.present.text import cite, in_sentence, listing, upper_first
from studyreport.schema import OneOrMore, Text
from studyreport.stats import mantel_haenszel
from studyreport.stats.mantel_haenszel import Hypothesis
from studyreport.stats.result import Choice, Flag, Result, Topic

COUNTS = "counts/counts.R"
HOMOGENEITY = "homogeneity"
UNEQUAL_ODDS = Topic(
    "caution", "The strata do not share one odds ratio", "Report each stratum's beside the common one."
)
IDLE_STRATA = Topic("caution", "Many rows are in strata that tell nothing", "Merge small strata, or use fewer.")
FEW_EXPECTED = Topic("caution", "Too few events for the chi-square approximation", "Read the p value as rough.")
LEAST_ROOM = 5
MOST_LISTED = 12


def stratified_counts(used: Dataset, outcome: str, by: str, strata: Sequence[str]) -> np.ndarray:
    """By stratum that occurs, declared group and declared level."""
    codes = combined_codes([factor_of(used, name) for name in strata], len(used))
    counts = np.zeros((codes.max(initial=0) + 1, len(used.levels(by)), len(used.levels(outcome))), dtype=np.int64)
    np.add.at(counts, (codes, used.codes(by), used.codes(outcome)), 1)
    return counts


def scores_of(given: Dataset, name: str, levels: Mapping[str, str]) -> list[float]:
    """A number is its own score, and an ordinal's level has its declared position, whichever are picked."""
    if given.columns[name].type in NUMERIC:
        return [float(code) for code in levels]
    order = list(given.levels(name) if given.columns[name].type == "ordinal" else levels)
    return [order.index(code) + 1.0 for code in levels]


def refuse_unordered(given: Dataset, name: str, hypothesis: str, fix: str = "") -> None:
    """Two levels are in order either way."""
    if (
        given.columns[name].type not in (*NUMERIC, "ordinal")
        and len(given.levels(name) or factor_of(given, name).levels) > 2
    ):
        message = (
            f"'{hypothesis}' needs an order, but '{name}' has type {given.columns[name].type}. Make it an ordinal{fix}."
        )
        raise OptionError("test", message)


def _occurring(counts: np.ndarray) -> np.ndarray:
    """Without the groups and levels that no stratum has."""
    return counts[:, counts.sum(axis=(0, 2)) > 0][:, :, counts.sum(axis=(0, 1)) > 0]


def with_strata_checked(result: Result, counts: np.ndarray) -> Result:
    sizes = counts.sum(axis=(1, 2))
    several_groups = (counts.sum(axis=2) > 0).sum(axis=1) > 1
    telling = several_groups & ((counts.sum(axis=1) > 0).sum(axis=1) > 1)
    flags, alone = list(result.flags), sizes[~several_groups].sum()
    if result.p is not None and alone > 0.2 * sizes.sum():
        flags.append(
            Flag("idle_strata", f"{alone:,} of {sizes.sum():,} are in strata with only one group.", IDLE_STRATA)
        )
    if result.p is not None and result.scale == "ratio":
        # Mantel and Fleiss: the expected sum of one cell must lie well within its possible range.
        tables = _occurring(counts)[telling]
        row, column, n = tables[:, 0].sum(axis=1), tables[:, :, 0].sum(axis=1), sizes[telling]
        expected = (row * column / n).sum()
        room = min(expected - np.maximum(0, row + column - n).sum(), np.minimum(row, column).sum() - expected)
        if room < LEAST_ROOM:
            flags.append(
                Flag("few_expected", f"The Mantel–Fleiss criterion is {room:.1f}, under {LEAST_ROOM}.", FEW_EXPECTED)
            )
    details = {**result.details, "strata": int((sizes > 0).sum()), "informative_strata": int(telling.sum())}
    return replace(result, flags=tuple(flags), details=details)


class Cmh(TwoWay):
    name_in_prose = "Cochran–Mantel–Haenszel test"
    r_files = (COUNTS,)

    by: AnyColumn
    strata: Annotated[list[AnyColumn], OneOrMore] = Field(default_factory=list)
    levels: list[Text] | None = Field(default=None, min_length=2)
    test: Hypothesis = "general"
    scores: dict[AnyColumn, list[FiniteFloat]] = Field(default_factory=dict)
    continuity: bool = False

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        refuse_repeats({"outcome": [self.outcome], "by": [self.by], "strata": self.strata})
        given, sizes = self.in_population(data, context, [self.by])
        data = pick_levels(self.categories(given, self.outcome, self.by), self.by, self.levels)
        data = data.having(self.by, *self.strata)
        used, scores = data.complete(self.by, *self.strata, self.outcome), self._scores(given, data)
        counts = stratified_counts(used, self.outcome, self.by, self.strata)
        occurring = _occurring(counts)
        if self.continuity and max(occurring.shape[1:]) > 2:
            raise OptionError("continuity", "'continuity' applies only to two groups and two levels. Remove it.")
        result = mantel_haenszel.cmh(
            counts,
            self.test,
            context.confidence,
            group_scores=scores.get(self.by),
            level_scores=scores.get(self.outcome),
            continuity=self.continuity,
        )
        choice = Choice("plan" if "test" in self.model_fields_set else "default", self.because)
        options = {**result.options, "scores": scores}
        result = replace(result, groups=described(data, self.outcome, self.by), choice=choice, options=options)
        checks = {}
        if result.scale == "ratio":
            event = [
                code for code, count in zip(data.levels(self.outcome), counts.sum(axis=(0, 1)), strict=True) if count
            ][-1]
            result = replace(result, details={"event": event})
        if result.scale == "ratio" and self.strata:
            equal = mantel_haenszel.breslow_day(occurring)
            checks[HOMOGENEITY] = on_rows(
                replace(equal, label="Equal odds ratios", supporting=True, skipped=equal.p is None),
                used,
                independent=False,
            )
            if equal.p is not None and equal.p < context.alpha:
                result = replace(
                    result, flags=(Flag("unequal_odds", f"Breslow–Day test: p = {equal.p:.2g}.", UNEQUAL_ODDS),)
                )
        result = sizes.added_to(self.finished(on_rows(with_strata_checked(result, counts), used), data, used), self.by)
        result = self.of_people(result, data, self.outcome)
        return {"": result, **checks}

    def _scores(self, given: Dataset, data: Dataset) -> dict[str, list[float]]:
        """Of the columns that the test scores."""
        scored = {"general": [], "mean_scores": [self.outcome], "correlation": [self.outcome, self.by]}[self.test]
        for name, own in self.scores.items():
            if name not in scored:
                raise OptionError(("scores", name), f"the test '{self.test}' gives '{name}' no scores. Remove them.")
            if len(own) != len(data.levels(name)):
                message = (
                    f"'{name}' has the levels {', '.join(data.levels(name))}. Give a score for each, in that order."
                )
                raise OptionError(("scores", name), message)
        for name in scored:
            if name not in self.scores and not (name == self.by and self.levels):
                refuse_unordered(given, name, self.test, ", or give it 'scores'")
        return {name: self.scores.get(name) or scores_of(given, name, data.levels(name)) for name in scored}

    def _design(self, view: View) -> str:
        strata = listing([in_sentence(view.data.label(name)) for name in self.strata])
        return f"by {in_sentence(view.data.label(self.by))}" + f", stratified by {strata}" * bool(strata)

    def _event(self, result: Result) -> str:
        return f"“{result.details['levels'][result.details['event']]}”"

    def tables(self, view: View) -> Mapping[str, Keyed]:
        result = view.results[""]
        keyed = self.two_way_table(view, self.by, f"{view.data.label(self.outcome)} {self._design(view)}", [])
        notes = []
        if self.strata:
            strata = listing([in_sentence(view.data.label(name)) for name in self.strata])
            notes.append(Note(f"Counts are pooled; the comparison is stratified by {strata}."))
        if "event" in result.details:
            notes += [Note(f"Estimates are for {self._event(result)}.", about) for about in ("ratio", "difference")]
        if HOMOGENEITY in view.results and view.results[HOMOGENEITY].p is not None:
            notes.append(
                Note(f"Breslow–Day test of equal odds ratios: {view.shown(HOMOGENEITY).statement()}.", "odds_ratio")
            )
        keyed.notes = [*keyed.notes, *notes]
        return {"": keyed}

    def methods(self, view: View) -> list[str]:
        result, style = view.results[""], view.style
        test = name_of(result, cited=True) + variant_of(result).removeprefix(name_of(result))
        sentences = [f"{upper_first(view.data.label(self.outcome))} was compared {self._design(view)}, with {test}."]
        for name, scores in result.options.get("scores", {}).items():
            labels = (
                result.details["levels"].values() if name == self.outcome else [one["label"] for one in result.groups]
            )
            printed = [
                f"{style.exact(score)} ({label})".replace(f" ({style.exact(score)})", "")
                for score, label in zip(scores, labels, strict=True)
            ]
            listed = listing(printed) if len(scores) <= MOST_LISTED else f"from {printed[0]} to {printed[-1]}"
            sentences.append(f"The levels of {in_sentence(view.data.label(name))} were scored {listed}.")
        if result.scale == "ratio":
            sentences.append(
                f"The common odds ratio has the interval of Robins, Breslow and Greenland{cite('robins1986')}."
            )
        if HOMOGENEITY in view.results:
            sentences.append(f"That the strata share it was checked by {name_of('breslow_day')}.")
        return sentences

    def sentences(self, view: View) -> list[str]:
        shown, result = view.shown(), view.results[""]
        statement = shown.statement()
        if result.estimate is not None:
            first, second = (group["label"] for group in result.groups if group["n"])
            statement = f"for {self._event(result)}, {second} over {first}: {statement}"
        verb = differed(shown)
        if self.test == "correlation" and result.p is not None:
            verb = "showed a significant trend" if verb.startswith("differed") else "showed no significant trend"
        return [f"{upper_first(view.data.label(self.outcome))} {verb} {self._design(view)} ({statement})."]

    def r_calls(self, job: Job, part: str) -> list[Code]:
        result, outcome, by = (
            job.results[part],
            call("as_levels", job.column(self.outcome)),
            call("as_levels", job.column(self.by)),
        )
        if self.levels:
            by = call("factor", by, [job.position(self.by, level) for level in self.levels])
        rows = job.define("layers", call("stratified", outcome, by, job.cells(*self.strata)))
        if part:
            return [] if result.reason else [call("breslow_day_test", rows)]
        scores = result.options.get("scores", {})
        test = call(
            "cmh_test",
            rows,
            level_scores=scores.get(self.outcome),
            group_scores=scores.get(self.by),
            continuity=self.continuity,
        )
        return [
            *([] if result.reason else [test]),
            call("describe_groups", Code(f"{rows}$outcome"), Code(f"{rows}$by")),
        ]
