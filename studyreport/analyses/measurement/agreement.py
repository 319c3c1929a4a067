"""`agreement`: how closely raters, devices or occasions give the same value."""

import itertools
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, TypedDict, get_args

import numpy as np
from pydantic import Field

from studyreport.analyses.analysis import Analysis, Context, View
from studyreport.analyses.diagnostics import qq_diagnostic
from studyreport.analyses.keys import level_of
from studyreport.analyses.matching import factor_of, refuse_idle, refuse_repeats
from studyreport.analyses.provenance import digits_of, on_rows
from studyreport.analyses.r.code import Code, Job, call
from studyreport.data.dataset import Dataset
from studyreport.derive.shared_levels import level_conflict
from studyreport.errors import OptionError
from studyreport.layout.keyed import Keyed, variable
from studyreport.options import AnyColumn, MeasuredColumn
from studyreport.present.figure import GREY, Figure, blank, colour
from studyreport.present.group_plots import dots
from studyreport.present.method_names import name_of
from studyreport.present.text import cite, counted, in_sentence, listing, plain, traced, upper_first
from studyreport.stats import agreement, assumptions, correlation
from studyreport.stats.intervals import wilson
from studyreport.stats.paired import differences
from studyreport.stats.result import Choice, Flag, NotEstimable, Result, Topic

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

LIMITS = {"bias": "Bias", "lower_limit": "Lower limit of agreement", "upper_limit": "Upper limit of agreement"}
ICC_MODELS = {"1": "one-way random", "2": "two-way, absolute agreement", "3": "two-way, consistency"}
KAPPAS: dict[str, agreement.Weights] = {"kappa": "none", "kappa_linear": "linear", "kappa_quadratic": "quadratic"}
UNSUITED_LIMITS = Topic(
    "caution",
    "One pair of limits of agreement may not suit all values",
    "Look at the plot. If the differences grow with the values, compute their logarithms and analyse those.",
)


class AgreementDetails(TypedDict, total=False):
    sd: float
    subjects: int
    agreed: int
    counts: list[list[int]]


class Agreement(Analysis):
    name_in_prose = "agreement between raters or devices"
    details_type = AgreementDetails
    libraries = ("pingouin",)
    r_files = ("measurement/measurement.R",)
    is_one_hypothesis = True
    references = """
        @article{bland1986, author = {Bland, J. Martin and Altman, Douglas G.}, journal = {The Lancet}, year = 1986,
          title = {Statistical methods for assessing agreement between two methods of clinical measurement},
          volume = 327, pages = {307--310}}
        @article{zou2013, author = {Zou, G. Y.}, journal = {Statistical Methods in Medical Research}, year = 2013,
          title = {Confidence interval estimation for the {Bland--Altman} limits of agreement with multiple
          observations per individual}, volume = 22, pages = {630--642}}
        @article{shrout1979, author = {Shrout, Patrick E. and Fleiss, Joseph L.}, journal = {Psychological Bulletin},
          title = {Intraclass correlations: uses in assessing rater reliability}, year = 1979, volume = 86,
          pages = {420--428}}
        @article{cohen1960, author = {Cohen, Jacob}, journal = {Educational and Psychological Measurement},
          title = {A coefficient of agreement for nominal scales}, year = 1960, volume = 20, pages = {37--46}}
        @article{cohen1968, author = {Cohen, Jacob}, journal = {Psychological Bulletin}, year = 1968, volume = 70,
          title = {Weighted kappa: nominal scale agreement with provision for scaled disagreement or partial credit},
          pages = {213--220}}
    """

    variables: list[MeasuredColumn] = Field(min_length=2)
    subject: AnyColumn | None = None
    coverage: float | None = Field(default=None, ge=0.5, lt=1)
    icc: Literal["icc1", "icc2", "icc3", "icc1k", "icc2k", "icc3k"] | None = None
    weights: agreement.Weights | None = None

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        self._check(data)
        used = self._used(data)
        if self._is_rated(data):
            results = self._kappas(used, context)
        else:
            results = self._limits(used, context) if len(self.variables) == 2 else {}
            results |= {} if self.subject else self._iccs(used, context)
        return {part: on_rows(result, used, independent=not self.subject) for part, result in results.items()}

    def _used(self, data: Dataset) -> Dataset:
        return data.complete(*self.variables, *filter(None, [self.subject]))

    def _is_rated(self, data: Dataset) -> bool:
        return data.is_categorical(self.variables[0])

    def _check(self, data: Dataset) -> None:
        refuse_repeats({"variables": self.variables, "subject": [self.subject]})
        (name, *others), rated = self.variables, self._is_rated(data)
        first = data.columns[name]
        for other in others:
            column = data.columns[other]
            if column.type != first.type and (rated or data.is_categorical(other)):
                fault = f"they have the types {first.type} and {column.type}"
            elif column.unit and first.unit and column.unit != first.unit:
                fault = f"their units are {first.unit} and {column.unit}"
            elif not (fault := level_conflict(first, column) or ""):
                continue
            raise OptionError("variables", f"'{name}' and '{other}' cannot agree: {fault}. Convert or recode one.")
        if rated and others[1:]:
            raise OptionError("variables", "Cohen's kappa takes two raters. Name two, or each pair in 'for_each'.")
        of_limits = (rated or others[1:]) and "is for the limits of agreement of two numbers"
        faults = {
            "subject": of_limits,
            "coverage": of_limits,
            "icc": (rated or self.subject) and "is for numbers, with one row for each subject",
            "weights": first.type != "ordinal" and "is for ordinal ratings",
        }
        refuse_idle(self, faults)

    def _limits(self, used: Dataset, context: Context) -> dict[str, Result]:
        first, second = map(used.numbers, self.variables)
        subjects = factor_of(used, self.subject).codes if self.subject else None
        try:
            results = agreement.bland_altman(
                first, second, context.confidence, coverage=self.coverage or 0.95, subjects=subjects
            )
        except NotEstimable as error:
            details = AgreementDetails(subjects=used.count_people(self.subject))
            failed = Result("bland_altman", reason=str(error), method=agreement.LIMITS, details=details)
            results = dict.fromkeys(LIMITS, failed)
        change = differences(first, second)[0]
        normality = assumptions.shapiro_wilk(np.sort(change), "differences")
        results["bias"] = replace(
            results["bias"],
            choice=Choice("default", self.because, checks=(normality,)),
            flags=_unsuited(change, (first + second) / 2, subjects, normality.passed, context.alpha),
            diagnostic=qq_diagnostic([change], ["Differences"]),
        )
        unit = next(filter(None, (used.columns[name].unit for name in self.variables)), None)
        digits = max(digits_of(used, name) for name in self.variables)
        return {part: replace(results[part], label=label, unit=unit, digits=digits) for part, label in LIMITS.items()}

    def _iccs(self, used: Dataset, context: Context) -> dict[str, Result]:
        try:
            ratings = np.column_stack([used.numbers(name) for name in self.variables])
            results = agreement.intraclass_correlations(ratings, context.confidence)
        except NotEstimable as error:
            results = dict.fromkeys(agreement.ICC_FORMS, Result("icc", reason=str(error), method=agreement.ICC))
        return {
            form: replace(
                result,
                label=f"{agreement.ICC_FORMS[form]}: {ICC_MODELS[form[3]]}, "
                + (f"mean of {len(self.variables)}" if form.endswith("k") else "single measure"),
                supporting=form != (self.icc or "icc2"),
                choice=Choice("plan" if self.icc else "default", self.because),
            )
            for form, result in results.items()
        }

    def _kappas(self, used: Dataset, context: Context) -> dict[str, Result]:
        first, second = self.variables
        levels, ordinal = list(used.levels(first)), used.columns[first].type == "ordinal"
        positions = np.array([levels.index(level) for level in used.levels(second)])
        counts = np.zeros((len(levels), len(levels)), dtype=int)
        np.add.at(counts, (used.codes(first), positions[used.codes(second)]), 1)
        agreed, n = int(np.trace(counts)), len(used)
        results = {
            "observed": Result(
                "wilson",
                agreed / n if n else None,
                wilson(agreed, n, context.confidence) if n else None,
                reason=None if n else "no row has both ratings",
                label="Observed agreement",
                estimand="observed agreement",
                scale="proportion",
                details=AgreementDetails(agreed=agreed, counts=counts.tolist()),
            )
        }
        main = self.weights or ("quadratic" if ordinal else "none")
        for part, weights in KAPPAS.items() if ordinal else [("kappa", KAPPAS["kappa"])]:
            result = agreement.kappa(counts, context.confidence, weights=weights)
            label = "Cohen’s κ" if weights == "none" else upper_first(str(result.estimand))
            choice = Choice("plan" if self.weights else "default", self.because)
            results[part] = replace(result, label=label, supporting=weights != main, choice=choice)
        return results

    def _names(self, view: View) -> str:
        return listing([in_sentence(view.data.label(name)) for name in self.variables])

    def _contrast(self, view: View) -> str:
        return " minus ".join(in_sentence(view.data.label(name)) for name in reversed(self.variables))

    def _share(self, view: View) -> str:
        return view.style.exact(round(100 * (self.coverage or 0.95), 6)) + "%"

    def tables(self, view: View) -> Mapping[str, Keyed]:
        *_, last = view.results.values()
        size = view.style.equation("n", view.style.count(last.n or 0))
        notes = [f"{size} pairs from {counted(last.details['subjects'], 'subject')}." if self.subject else f"{size}."]
        if "bias" in view.results:
            notes.append(f"Differences are {self._contrast(view)}; the limits are for {self._share(view)} of them.")
        if any(result.p is not None for result in view.results.values()):
            sided = "" if self._is_rated(view.data) else ", one-sided"
            notes.append(f"Each {view.style.p_symbol} value tests against agreement by chance alone{sided}.")
        if "icc1" in view.results:
            notes.append("ICC, intraclass correlation.")
        keyed = Keyed(f"Agreement of {self._names(view)}", "Measure", [" ".join(notes)], {"estimate": "Estimate"})
        for part, result in view.results.items():
            shown, unit = view.shown(part), "%" if part == "observed" else view.shown(part).effect().suffix.strip()
            keyed.add(
                [variable(part, f"{result.label}, {unit}" if unit else str(result.label))],
                estimate=shown.effect_cell().noted(result.reason and f"Not estimable: {result.reason}."),
                **({} if result.p is None else shown.p_cells()),
            )
        return {"": keyed, **({"counts": self._counts(view)} if "observed" in view.results else {})}

    def _counts(self, view: View) -> Keyed:
        shown, data, (first, second) = view.shown("observed"), view.data, self.variables
        keyed, codes = Keyed(f"Counts of {self._names(view)}", data.label(first)), list(data.levels(first))
        for (at, row), (to, column) in itertools.product(enumerate(codes), repeat=2):
            cell = shown.count_cell(shown.result.details["counts"][at][to])
            keyed.put([level_of(data, first, row)], [replace(level_of(data, second, column), rank=to)], cell)
        return keyed

    def figures(self, view: View) -> Mapping[str, Figure]:
        if "bias" not in view.results:
            return {}
        if reason := view.results["bias"].reason:
            return {"": blank(f"Bland–Altman plot of {self._contrast(view)}.", reason)}
        used, unit = self._used(view.data), view.results["bias"].unit
        first, second = map(used.numbers, self.variables)
        lines = [view.shown(part) for part in LIMITS]

        def draw(canvas: "FigureBase") -> None:
            axes = canvas.subplots()
            dots(axes, (first + second) / 2, second - first, colour(0), len(used))
            axes.axhline(0, color=GREY, linewidth=0.5, linestyle=":")
            for shown, style in zip(lines, ("-", "--", "--"), strict=True):
                axes.axhline(shown.result.estimate or 0, color="black", linewidth=0.9, linestyle=style)
                if shown.result.ci:
                    axes.axhspan(*shown.result.ci, color="0.9", linewidth=0, zorder=0)
            numbers = axes.secondary_yaxis("right")
            numbers.set_yticks(
                [one.result.estimate or 0 for one in lines], [plain(one.estimate_cell().text) for one in lines]
            )
            numbers.spines["right"].set_visible(False)
            suffix = f" ({unit})" if unit else ""
            axes.set(xlabel=f"Mean of the two{suffix}", ylabel=f"Difference{suffix}")

        caption = (
            f"Bland–Altman plot of {self._contrast(view)}. The solid line is the bias, the dashed lines are the "
            f"{self._share(view)} limits of agreement, and the bands are their {view.style.level} confidence intervals."
        )
        return {"": Figure(caption, draw, 4.4, 3.2)}

    def _main(self, view: View) -> list[str]:
        """The one form of the ICC or of kappa that the prose gives."""
        return [
            part for part, result in view.results.items() if result.test in ("icc", "kappa") and not result.supporting
        ]

    def methods(self, view: View) -> list[str]:
        measures = []
        if "bias" in view.results:
            repeats = f", allowing for several pairs from one subject{cite('zou2013')}" if self.subject else ""
            measures.append(f"{name_of(view.results['bias'], cited=True)}{repeats}")
        for result in (view.results[part] for part in self._main(view)):
            form = (
                f", as {str(result.label).replace(': ', ' (')}), whose test is one-sided"
                if result.test == "icc"
                else ""
            )
            weights = (
                f", with {self.weights or 'quadratic'} weights" if result.method == agreement.WEIGHTED_KAPPA else ""
            )
            measures.append(name_of(result, cited=True) + form + weights)
        return [f"The agreement of {self._names(view)} was measured by {' and by '.join(measures)}."]

    def sentences(self, view: View) -> list[str]:
        sentences = []
        if "bias" in view.results and not view.results["bias"].reason:
            bias, *limits = map(view.shown, LIMITS)
            low, high = (traced(limit.estimate_cell().text, limit.id) for limit in limits)
            sentences.append(
                f"For {self._contrast(view)}, the {self._share(view)} limits of agreement were {low} to "
                f"{high}{bias.effect().suffix} ({bias.statement()})."
            )
        parts = ["observed"] if "observed" in view.results else []
        # Whether raters beat chance is seldom the question, so the p value stays in the table.
        found = [view.shown(part) for part in [*parts, *self._main(view)]]
        told = [one.statement() if one.result.reason else traced(one.effect().statement, one.id) for one in found]
        sentences += [f"Agreement of {self._names(view)}: {'; '.join(dict.fromkeys(told))}."] if told else []
        return sentences or [f"The agreement of {self._names(view)} is {view.shown('bias').statement()}."]

    def r_calls(self, job: Job, part: str) -> list[Code]:
        result, rows, (first, second, *_) = job.results[part], job.columns(*self.variables), self.variables
        if result.reason:
            return []
        # Without any spread, R's interval, SD and test are rounding noise.
        if part in LIMITS:
            sign = {"bias": 0, "lower_limit": -1, "upper_limit": 1}[part]
            limit = call("bland_altman", rows, sign, self.coverage or 0.95, subject=job.optional(self.subject))
            return [limit if result.ci else call("only_estimate", limit)]
        if part in agreement.ICC_FORMS:
            fitted = job.define("icc", call("intraclass", rows))
            form = call("icc_form", fitted, list(agreement.ICC_FORMS).index(part) + 1)
            return [call("only_estimate", form) if result.p is None else form]
        order = [job.position(second, level) for level in job.rows.data.levels(first)]
        counts = job.define("counts", call("rating_counts", job.column(first), job.column(second), order))
        if part == "observed":
            return [call("observed_agreement", counts)]
        return [call("kappa_test", counts, power=get_args(agreement.Weights).index(KAPPAS[part]))]


def _unsuited(
    change: np.ndarray, level: np.ndarray, subjects: np.ndarray | None, normal: bool | None, alpha: float
) -> tuple[Flag, ...]:
    """What the limits assume: normal differences, whose mean and spread do not follow the size of the values."""
    messages = ["Shapiro–Wilk rejects normality of the differences."] if normal is False else []
    if len(change):
        trends = {"The differences": change, "The sizes of the differences": np.abs(change - np.median(change))}
        codes = np.arange(len(change)) if subjects is None else subjects
        for name, values in trends.items():
            # One mean for each subject, so that the test has independent rows.
            x, y = (np.bincount(codes, one) / np.bincount(codes) for one in (level, values))
            trend = correlation.spearman(x, y)
            if trend.p is not None and trend.p < alpha:
                direction = "rise" if (trend.estimate or 0) > 0 else "fall"
                messages.append(f"{name} {direction} with the measured value, by Spearman’s correlation.")
    return tuple(Flag("unsuited_limits", message, UNSUITED_LIMITS) for message in messages)
