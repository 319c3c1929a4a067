"""`correlation`: of two variables, of all pairs in a list, or of each of one list with each of another."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations, product
from typing import Annotated, Literal, Self, TypedDict

import numpy as np
from pydantic import Field, model_validator

from studyreport.analyses.analysis import Analysis, Context, View
from studyreport.analyses.association import correlation_exhibits as exhibits
from studyreport.analyses.diagnostics import qq_diagnostic
from studyreport.analyses.matching import factor_of, refuse_repeats
from studyreport.analyses.provenance import on_rows
from studyreport.analyses.r.code import Code, Job, call
from studyreport.analyses.wording import is_significant
from studyreport.data.dataset import Dataset
from studyreport.errors import OptionError
from studyreport.layout.keyed import Keyed
from studyreport.options import AnyColumn, MeasuredColumn, column_of
from studyreport.present.figure import Figure
from studyreport.present.method_names import name_of
from studyreport.present.text import cite, in_sentence, listing, upper_first
from studyreport.schema import OneOrMore, Text, key_error
from studyreport.stats import assumptions, correlation
from studyreport.stats.multiplicity import Correction, correct_family
from studyreport.stats.result import Alternative, Choice, Result
from studyreport.stats.samples import midranks, standardised_design

OrderedColumn = Annotated[Text, column_of("number", "integer", "ordinal", "boolean")]
FORMS = (("x", "y"), ("xs", "ys"), ("variables",))


class CorrelationDetails(TypedDict, total=False):
    x: str
    y: str
    subjects: int
    slope: float


class Correlation(Analysis):
    name_in_prose = "correlation"
    details_type = CorrelationDetails
    r_files = ("association/correlation.R",)

    x: OrderedColumn | None = None
    y: OrderedColumn | None = None
    xs: Annotated[list[OrderedColumn], OneOrMore] = Field(default_factory=list)
    ys: Annotated[list[OrderedColumn], OneOrMore] = Field(default_factory=list)
    variables: list[OrderedColumn] = Field(default_factory=list, min_length=2)
    method: Literal["pearson", "spearman", "repeated_measures"] = "pearson"
    subject: AnyColumn | None = None
    adjust_for: Annotated[list[MeasuredColumn], OneOrMore] = Field(default_factory=list)
    correction: Literal[Correction, "none"] = "none"

    @model_validator(mode="after")
    def _have_one_form(self) -> Self:
        given = tuple(key for form in FORMS for key in form if getattr(self, key))
        if given not in FORMS:
            raise key_error((*given, "kind")[0], "give 'x' and 'y', or 'xs' and 'ys', or 'variables' alone.")
        if self.method == "repeated_measures" and not self.subject:
            raise key_error("method", "'repeated_measures' needs 'subject', the column that names each row's subject.")
        if self.subject and self.method != "repeated_measures":
            raise key_error("subject", "'subject' applies only to 'method: repeated_measures'. Add that, or remove it.")
        if self.adjust_for and self.subject:
            raise key_error("adjust_for", "'adjust_for' is for 'pearson' and 'spearman'. Remove it.")
        if self.x and self.correction != "none":
            raise key_error("correction", "one correlation has nothing to correct for. Put it in one of 'families'.")
        return self

    def _pairs(self) -> dict[str, tuple[str, str]]:
        if self.x and self.y:
            return {"": (self.x, self.y)}
        pairs = combinations(self.variables, 2) if self.variables else product(self.xs, self.ys)
        return {f"{x}/{y}": (x, y) for x, y in pairs}

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        roles: dict[str, Sequence[str | None]] = {"x": [self.x], "y": [self.y], "xs": self.xs, "ys": self.ys}
        roles["variables"] = self.variables
        refuse_repeats({**roles, "subject": [self.subject], "adjust_for": self.adjust_for})
        for option, names in roles.items():
            for name in filter(None, names):
                if self.method == "pearson" and data.columns[name].type == "ordinal":
                    raise OptionError(option, f"'{name}' is ordinal, so it has no distances. Use 'method: spearman'.")
        results = {part: self._run_pair(data, x, y, context) for part, (x, y) in self._pairs().items()}
        return results if self.correction == "none" else correct_family(results, self.correction, context.id)

    def _run_pair(self, data: Dataset, x: str, y: str, context: Context) -> Result:
        used = data.complete(*filter(None, (self.subject, x, y)), *self.adjust_for)
        subjects = factor_of(used, self.subject).codes if self.subject else np.zeros(len(used), dtype=int)
        # One order of rows makes every sum independent of the file's.
        order = np.lexsort((used.numbers(y), used.numbers(x), subjects))
        a, b, subjects = used.numbers(x)[order], used.numbers(y)[order], subjects[order]
        labels = [data.label(x), data.label(y)]
        if self.subject:
            result = correlation.repeated_measures(a, b, subjects, context.confidence)
            rank_a, rank_b = (midranks(values)[0] if len(values) else values for values in (a, b))
            others = [Alternative(self.method, correlation.repeated_measures(rank_a, rank_b, subjects).p, "on ranks")]
            a, b = (correlation.centre_within(values, subjects) for values in (a, b))
        elif self.adjust_for:
            by_ranks, covariates = self.method == "spearman", exhibits.covariate_columns(used, self.adjust_for)[order]
            result = correlation.partial(a, b, covariates, context.confidence, ranked=by_ranks)
            other = correlation.partial(a, b, covariates, ranked=not by_ranks)
            others = [Alternative(str(other.test), other.p, "partial")]
            if result.p is not None:
                a, b = (correlation.residuals(values, standardised_design(covariates)[0]) for values in (a, b))
        else:
            runs = {"pearson": correlation.pearson, "spearman": correlation.spearman}
            result = runs.pop(self.method)(a, b, context.confidence)
            name, run = runs.popitem()
            others = [Alternative(name, run(a, b).p)]
            if self.method == "spearman" and result.statistic is not None and len(a) <= correlation.MOST_PERMUTED:
                others.append(Alternative("spearman", correlation.spearman_exact_p(a, b), "exact"))
        checks = [assumptions.shapiro_wilk(a, labels[0]), assumptions.shapiro_wilk(b, labels[1])]
        fixed = "method" in self.model_fields_set
        result = replace(
            result,
            label=f"{labels[0]} and {in_sentence(labels[1])}",
            details={**result.details, "x": x, "y": y},
            choice=Choice(
                "plan" if fixed else "default", self.because, checks=tuple(checks) * (self.method == "pearson")
            ),
            alternatives=tuple(others),
            diagnostic=qq_diagnostic([a, b], labels),
        )
        return on_rows(result, used, independent=not self.subject)

    def _grid(self) -> exhibits.Grid:
        """A matrix of `variables` is given as its lower triangle."""
        if self.variables:
            parts = {(y, x): part for part, (x, y) in self._pairs().items()}
            return exhibits.Grid(self.variables[1:], self.variables[:-1], parts)
        return exhibits.Grid(self.xs, self.ys, {pair: part for part, pair in self._pairs().items()})

    def _adjusted(self, view: View) -> str:
        labels = [in_sentence(view.data.label(name)) for name in self.adjust_for]
        return f", adjusted for {listing(labels)}" if labels else ""

    def _name(self, view: View, *, cited: bool = False) -> str:
        name = name_of(self.method, cited=cited)
        return (name.replace("’s ", "’s partial ") if self.adjust_for else name) + self._adjusted(view)

    def tables(self, view: View) -> Mapping[str, Keyed]:
        if self.x:
            return {"": exhibits.pair_table(view, self._name(view))}
        return {"": exhibits.grid_table(view, self._grid(), self._name(view))}

    def figures(self, view: View) -> Mapping[str, Figure]:
        if self.x and self.y:
            return {"": exhibits.scatter(view, self.x, self.y, self.subject, self.adjust_for)}
        return {"": exhibits.heat_map(view, self._grid(), self._name(view))}

    def methods(self, view: View) -> list[str]:
        if all(result.p is None for result in view.results.values()):
            return []
        detail = {
            "spearman": f"{view.style.p_symbol} values from the t approximation and intervals from Fisher’s z with "
            f"Bonett and Wright’s variance{cite('bonett2000')}"
        }.get(self.method, "intervals from Fisher’s z")
        named = [view.data.label(name) for name in filter(None, [self.x, self.y, *self.xs, *self.ys, *self.variables])]
        among = listing([in_sentence(label) for label in named]) if len(named) <= 4 else f"{len(named)} variables"
        subject = f"The association of {among} was" if self.x else f"Associations among {among} were"
        sentences = [f"{subject} measured by {self._name(view, cited=True)}, with {detail}."]
        if any(result.options.get("exact") for result in view.results.values()):
            sentences.append(f"A perfect rank correlation has an exact {view.style.p_symbol} value.")
        return sentences

    def sentences(self, view: View) -> list[str]:
        every = [view.shown(part) for part in self._pairs()]
        told = every if self.x else [shown for shown in every if is_significant(shown)]
        sentences = []
        if not self.x:
            tested = sum(shown.result.p is not None for shown in every)
            sentences.append(
                f"Of {tested} correlations tested, {len(told)} {'was' if len(told) == 1 else 'were'} significant."
            )
        for shown in told:
            direction = "positively" if (shown.result.estimate or 0) > 0 else "negatively"
            verdict = f"were {direction if is_significant(shown) else 'not significantly'} correlated"
            verdict = "could not be tested for correlation" if shown.result.p is None else verdict
            within = " within participants" if self.subject else self._adjusted(view)
            sentences.append(f"{upper_first(str(shown.result.label))} {verdict}{within} ({shown.statement()}).")
        return sentences

    def r_calls(self, job: Job, part: str) -> list[Code]:
        x, y = map(job.column, self._pairs()[part])
        if self.adjust_for and not job.results[part].reason:
            return [call("partial_test", x, y, job.columns(*self.adjust_for), ranked=self.method == "spearman")]
        return (
            [] if job.results[part].reason else [call(f"{self.method}_test", x, y, subject=job.optional(self.subject))]
        )
