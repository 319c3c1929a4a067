"""`forecast_skill`: the models' forecasts against each baseline, with a paired test at each horizon."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from studyreport.analyses.analysis import Analysis, Context, Pin, View
from studyreport.analyses.dynamics.forecast_figure import BASELINES, HORIZON, forecast_figure
from studyreport.analyses.groups.independent import ComparisonDetails, PlannedTest
from studyreport.analyses.groups.paired import compare_pairs
from studyreport.analyses.groups.r_calls import PAIRED, within_pairs
from studyreport.analyses.provenance import on_rows
from studyreport.analyses.r.code import Code, Job, call
from studyreport.analyses.wording import interval_sentences, is_significant, rule_sentences
from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import NUMERIC
from studyreport.errors import OptionError
from studyreport.layout.keyed import Keyed, Level
from studyreport.options import TableName, column_of
from studyreport.present.figure import Figure
from studyreport.present.method_names import as_label, variant_of
from studyreport.present.shown import Shown
from studyreport.present.styles import Style
from studyreport.present.table import Cell
from studyreport.present.text import italic, listing, traced
from studyreport.schema import OneOrMore, Text, key_error
from studyreport.stats.result import Flag, Result, Topic
from studyreport.stats.samples import describe

R2 = f"{italic('R')}²"
EFFECT_SIZE = f"{italic('r')} = {italic('z')}/√{italic('N')}"
IN_PROSE = {
    "naive": "the naive predictor",
    "mean": "the mean predictor",
    "autoregression": "each marker’s own autoregression",
}
# A table of scores from elsewhere may lack the autoregression's.
NEEDED = {HORIZON, "r2_model", "r2_naive", "r2_mean"}
LOSES_TO_BASELINE = Topic(
    "caution",
    "A model forecasts worse than a baseline",
    "What it learnt does not carry over to later data at those horizons, so read its responses as a description of "
    "the training data. Try 'shrink: true' in the step that fits it.",
)


class SkillDetails(ComparisonDetails, total=False):
    horizon: float | None
    better: int
    worse: int


class ForecastSkill(Analysis):
    """`data` comes from a forecast step. Results are named BASELINE/STEPS, so naive/1 is next-step prediction.

    `steps` picks the horizons to test; by default, all.
    """

    name_in_prose = "forecasts against baselines"
    details_type = SkillDetails
    r_files = (PAIRED, "dynamics/forecasts.R")

    test: Literal["auto", "signed_rank", "paired_t"] = "signed_rank"
    steps: Annotated[list[Annotated[int, Field(ge=1)]], OneOrMore] = Field(default_factory=list)
    predictions: TableName | None = None
    plot: Annotated[list[Annotated[Text, column_of(*NUMERIC, table="predictions")]], OneOrMore] = Field(
        default_factory=list, max_length=4
    )

    @model_validator(mode="after")
    def _plot_from_predictions(self) -> Self:
        if bool(self.plot) != bool(self.predictions):
            raise key_error("plot" if self.plot else "predictions", "give both 'predictions' and 'plot', or neither.")
        return self

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        if NEEDED - set(data.columns):
            raise OptionError("data", f"'{self.data}' holds no forecast scores. Name a step of kind forecast.")
        for name in self.plot:
            if f"{name}_predicted" not in context.table(str(self.predictions)).columns:
                raise OptionError("plot", f"'{name}' has no predictions. Name markers of the part NAME/next_step.")
        horizons = data.numbers(HORIZON).round(6)
        ahead = dict(enumerate(sorted(set(horizons)), 1))
        if ahead and max(self.steps, default=0) > len(ahead):
            fix = "Remove it, or raise 'steps' of the forecast step."
            raise OptionError("steps", f"{max(self.steps)} is past the {len(ahead)} steps of '{self.data}'. {fix}")
        results: dict[str, Result] = {}
        for baseline in _baselines(data):
            tests = {}
            for steps in sorted(self.steps or ahead or [1]):
                own = data.keep(horizons == ahead.get(steps), "At another horizon", by_design=True)
                tests[f"{baseline}/{steps}"] = self._test(own, baseline, ahead.get(steps), context)
            results |= _flag_losses(tests, baseline, context.alpha)
        return results

    def _test(self, data: Dataset, baseline: str, seconds: float | None, context: Context) -> Result:
        used = data.complete("r2_model", f"r2_{baseline}")
        theirs, ours = used.numbers(f"r2_{baseline}"), used.numbers("r2_model")
        # A fully shrunk model is the autoregression, and must not win or lose by rounding error.
        ours = np.where(np.isclose(ours, theirs, rtol=1e-9, atol=1e-9), theirs, ours)
        result = compare_pairs(theirs, ours, False, PlannedTest(self.test, self.because), context.confidence)
        groups = (
            {"level": baseline, "label": BASELINES[baseline], **describe(theirs)},
            {"level": "model", "label": "Model", **describe(ours)},
        )
        better, worse = int((ours > theirs).sum()), int((ours < theirs).sum())
        details = {**result.details, "horizon": seconds, "better": better, "worse": worse}
        label = f"R² of the models minus {IN_PROSE[baseline]}" + (f", {seconds:g} s ahead" if seconds else "")
        return on_rows(replace(result, label=label, digits=3, groups=groups, details=details), used)

    def _against(self, view: View, baseline: str) -> list[Shown]:
        return [view.shown(part) for part in view.results if part.startswith(f"{baseline}/")]

    def tables(self, view: View) -> Mapping[str, Keyed]:
        note = "Differences are model minus baseline."
        if any("z" in result.details for result in view.results.values()):
            note += f" {EFFECT_SIZE}."
        headings = {"model": "Model", "baseline": "Baseline", "estimate": "Difference"}
        headings |= {symbol: italic(symbol) for symbol in "tzr"}
        keyed = Keyed("Forecasts of held-out data against baselines", "Baseline and horizon", [note], headings)
        for baseline in _baselines(view.data):
            for shown in self._against(view, baseline):
                result, p_cells = shown.result, shown.p_cells()
                row = [Level("against", baseline, BASELINES[baseline])]
                row.append(Level("horizon", shown.id.rpartition("/")[2], _seconds(shown, view.style)))
                medians = zip(("model", "baseline"), reversed(result.groups), strict=False)
                skills = {name: _number(shown, group["median"]) for name, group in medians}
                keyed.add(row, [Level("skill", "median", f"Median {R2}")], **skills)
                if result.p is not None:
                    p_cells["p"] = p_cells["p"].noted(f"{as_label(variant_of(result))}; {result.estimand}.")
                keyed.add(
                    row,
                    estimate=shown.effect_cell(),
                    t=_number(shown, result.statistic if result.df else None),
                    z=_number(shown, result.details.get("z")),
                    r=_number(shown, result.details.get("r"), bounded=True),
                    **p_cells,
                )
        return {"": keyed}

    def figures(self, view: View) -> Mapping[str, Figure]:
        predictions = view.context.table(self.predictions) if self.predictions else None
        tests = {baseline: self._against(view, baseline) for baseline in _baselines(view.data)}
        return {"": forecast_figure(view.data, tests, predictions, self.plot)}

    def methods(self, view: View) -> list[str]:
        tested = [result for result in view.results.values() if result.p is not None]
        if not tested:
            return []
        tests = listing(list(dict.fromkeys(variant_of(result, cited=True) for result in tested)), "or")
        sentences = [f"At each horizon, the models’ {R2} was compared with each baseline’s by {tests}."]
        sentences += rule_sentences(tested, view.style)
        if ranked := [result for result in tested if "z" in result.details]:
            sentences += [*interval_sentences(ranked[0]), f"Its effect size is {EFFECT_SIZE}."]
        return sentences

    def sentences(self, view: View) -> list[str]:
        sentences = []
        for baseline in _baselines(view.data):
            first, *later = self._against(view, baseline)
            ahead = "one step" if f"{baseline}/1" in view.results else _seconds(first, view.style)
            text = f"Against {IN_PROSE[baseline]}, the models were {_verdict(first)} {ahead} ahead"
            text += f" ({_statement(first)})."
            if later:
                text += f" Further ahead they were {_spans(later, view.style, not self.steps)}."
            sentences.append(text)
        return sentences

    def pins(self, chosen: Mapping[str, Result]) -> list[Pin]:
        return [Pin("test", str(result.test)) for result in chosen.values()]

    def r_calls(self, job: Job, part: str) -> list[Code]:
        if (result := job.results[part]).reason:
            return []
        scores = call("cbind", job.column(f"r2_{part.partition('/')[0]}"), job.column("r2_model"))
        pairs = job.define("pairs", call("at_horizon", scores, job.column(HORIZON), result.details["horizon"]))
        return [*within_pairs(result, pairs), call("describe_conditions", pairs)]


def _baselines(data: Dataset) -> list[str]:
    return [name for name in BASELINES if f"r2_{name}" in data.columns]


def _flag_losses(tests: dict[str, Result], baseline: str, alpha: float) -> dict[str, Result]:
    """Significant or not, since a small cohort must not hide a loss."""
    lost = {
        part: result
        for part, result in tests.items()
        if result.details["worse"] > result.details["better"] or (result.estimate or 0) < 0
    }
    if not lost:
        return tests
    horizons = listing([f"{result.details['horizon']:g}" for result in lost.values()])
    significant = sum(result.p is not None and result.p < alpha for result in lost.values())
    verdict = f"the loss is significant at {significant} of these horizons" if significant else "no loss is significant"
    message = f"The models forecast worse than {IN_PROSE[baseline]} {horizons} s ahead. Without correction, {verdict}."
    flag = Flag("loses_to_baseline", message, LOSES_TO_BASELINE)
    return tests | {part: replace(result, flags=(*result.flags, flag)) for part, result in lost.items()}


def _statement(shown: Shown) -> str:
    """With z and r, as in the table."""
    details, style = shown.result.details, shown.style
    if "z" not in details:
        return shown.statement()
    sizes = {"z": _number(shown, details["z"]), "r": _number(shown, details["r"], bounded=True)}
    equations = [traced(style.equation(italic(symbol), cell.text), shown.id) for symbol, cell in sizes.items()]
    return style.separator.join([shown.statement(), *equations])


def _number(shown: Shown, value: float | None, *, bounded: bool = False) -> Cell:
    return Cell() if value is None else shown.number_cell(value, 2, bounded=bounded)


def _seconds(shown: Shown, style: Style) -> str:
    seconds = shown.result.details["horizon"]
    return "Any" if seconds is None else f"{style.exact(seconds)} s"


def _verdict(shown: Shown) -> str:
    if shown.result.p is None:
        return "not comparable"
    if not is_significant(shown):
        return "not significantly different"
    direction = shown.result.details.get("z", shown.result.statistic)
    return "significantly better" if direction > 0 else "significantly worse"


def _spans(tests: list[Shown], style: Style, every_horizon: bool) -> str:
    """The verdicts. Horizons that share one make a span, unless some in between were not tested."""
    clauses = []
    for verdict, run in groupby(tests, _verdict):
        first, *rest = (_seconds(shown, style) for shown in run)
        when = f"from {first} to {rest[-1]}" if rest and every_horizon else f"at {listing([first, *rest])}"
        clauses.append(f"{verdict} {when}")
    return listing(clauses)
