"""`rm_anova`: one or two within factors, with any between factors, and post-hoc tests."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from studyreport.analyses.analysis import Analysis, Context, Pin, View
from studyreport.analyses.diagnostics import qq_diagnostic
from studyreport.analyses.groups.independent import ComparisonDetails
from studyreport.analyses.groups.r_calls import PAIRED, within_pairs
from studyreport.analyses.matching import Matched, factor_of, match_subjects, refuse_repeats
from studyreport.analyses.provenance import digits_of, on_rows
from studyreport.analyses.r.code import Code, Job, call
from studyreport.analyses.repeated import rm_anova_exhibits as exhibits
from studyreport.analyses.repeated.posthoc import Posthoc
from studyreport.analyses.wording import interval_sentences, is_significant, with_contrast
from studyreport.data.dataset import Dataset
from studyreport.errors import OptionError, suggest
from studyreport.layout.keyed import Keyed
from studyreport.options import AnyColumn, CategoryColumn, NumberColumn
from studyreport.present.figure import Figure
from studyreport.present.method_names import name_of
from studyreport.present.shown import Summary
from studyreport.present.text import cite, in_sentence, listing, plural, upper_first
from studyreport.schema import OneOrMore
from studyreport.stats import assumptions
from studyreport.stats.result import Alternative, Choice, Flag, NotEstimable, Result
from studyreport.stats.rm_anova import Term, Tested, fit_term, terms
from studyreport.stats.samples import describe, is_constant

CORRECTED_WHERE = {
    "greenhouse_geisser": "Effects with more than one within-participant degree of freedom were given the "
    "{correction}.",
    "auto": "The {correction} was applied where {mauchly} rejected sphericity at the {level} level or could not be "
    "made.",
    "none": "Sphericity was assumed.",
}


class AnovaDetails(ComparisonDetails, total=False):
    factors: list[str]
    epsilon: float
    mauchly_w: float | None
    mauchly_p: float | None
    uncorrected_df: tuple[int, int]
    uncorrected_p: float
    skipped: bool


class RmAnova(Analysis):
    name_in_prose = "repeated-measures ANOVA"
    details_type = AnovaDetails
    r_files = (PAIRED, "repeated/repeated.R")

    outcome: NumberColumn
    subject: AnyColumn
    within: Annotated[list[AnyColumn], OneOrMore] = Field(min_length=1, max_length=2)
    between: Annotated[list[CategoryColumn], OneOrMore] = Field(default_factory=list, max_length=2)
    sphericity: Literal["greenhouse_geisser", "auto", "none"] = "greenhouse_geisser"
    posthoc: Annotated[list[Posthoc], OneOrMore] = Field(default_factory=list)
    summary: Summary = "mean"

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        self._check_options()
        rows = self._match(data)
        groups = [rows.subjects.codes(name) for name in self.between]
        effects = {}
        for term in terms(len(self.between), len(self.within)):
            factors = [self.between[at] for at in term[0]] + [self.within[at] for at in term[1]]
            try:
                result = self._effect(fit_term(rows.values, groups, term), context)
            except NotEstimable as error:
                result = Result(test="rm_anova", reason=str(error))
            effects[":".join(factors)] = replace(
                result,
                label=" × ".join([data.label(factors[0]), *(in_sentence(data.label(name)) for name in factors[1:])]),
                groups=self._margins(rows, term),
                details={**result.details, "factors": factors},
                flags=self._flags(rows, term, result),
            )
        results = {part: on_rows(result, rows.subjects) for part, result in effects.items()}
        for posthoc in self.posthoc:
            for part, result in posthoc.run(rows, self.within, effects, context).items():
                results[part] = on_rows(result, self._subjects_of(result, rows.subjects))
        unit, digits = data.columns[self.outcome].unit, digits_of(data, self.outcome)
        return {part: replace(result, unit=unit, digits=digits) for part, result in results.items()}

    def counted_by(self, data: Dataset) -> str | None:
        return self.subject

    def _subjects_of(self, test: Result, subjects: Dataset) -> Dataset:
        """A post-hoc test at a level of a between factor has only that group."""
        factor, level = test.options["at"], test.options["at_level"]
        if factor not in self.between:
            return subjects
        reason = f"{subjects.label(factor)} is not {subjects.levels(factor)[level]}"
        return subjects.keep(
            subjects.codes(factor) == list(subjects.levels(factor)).index(level), reason, by_design=True
        )

    def _match(self, data: Dataset) -> Matched:
        return match_subjects(data, self.outcome, self.subject, self.within, self.between)

    def _check_options(self) -> None:
        roles = {"outcome": [self.outcome], "subject": [self.subject], "within": self.within, "between": self.between}
        refuse_repeats(roles)
        for position, posthoc in enumerate(self.posthoc):
            others = [name for name in (*self.within, *self.between) if name != posthoc.compare]
            earlier = [(other.compare, other.at) for other in self.posthoc[:position]]
            if posthoc.compare not in self.within:
                key, fault = (
                    "compare",
                    f"'{posthoc.compare}' is no within factor. {suggest(posthoc.compare, self.within)}",
                )
            elif posthoc.at not in (None, *others):
                key, fault = "at", f"'{posthoc.at}' is not another factor. {suggest(str(posthoc.at), others)}"
            elif posthoc.correct_each and (not posthoc.at or posthoc.correction == "none"):
                key, fault = "correct_each", "'correct_each' needs 'at' and a correction. Remove it."
            elif (posthoc.compare, posthoc.at) in earlier:
                key, fault = "compare", "these comparisons are listed twice. Remove one."
            else:
                continue
            raise OptionError(("posthoc", position, key), fault)

    def _effect(self, tested: Tested, context: Context) -> Result:
        spherical = tested.mauchly is None or bool(tested.mauchly.passed)
        corrected = not spherical if self.sphericity == "auto" else self.sphericity == "greenhouse_geisser"
        if tested.mauchly is None:
            rule, alternatives = "The effect has at most one within-participant contrast, so it is spherical.", []
        else:
            verdict = {True: "is not rejected", False: "is rejected", None: "cannot be tested"}[tested.mauchly.passed]
            note = "sphericity assumed" if corrected else "Greenhouse–Geisser corrected"
            rule = f"Sphericity {verdict}."
            # Where sphericity fails, the uncorrected test is no reasonable alternative; it stays in the details.
            alternatives = (
                [Alternative("rm_anova", tested.p(not corrected), note)] if spherical or not corrected else []
            )
        checks = (assumptions.shapiro_wilk(tested.residuals, "residuals"), *filter(None, [tested.mauchly]))
        fixed: Literal["plan", "default"] = "plan" if "sphericity" in self.model_fields_set else "default"
        return replace(
            tested.result(corrected, context.confidence),
            choice=Choice("rule" if self.sphericity == "auto" else fixed, self.because, rule, checks=checks),
            alternatives=tuple(alternatives),
            diagnostic=qq_diagnostic([tested.residuals], ["Residuals"]),
        )

    def _flags(self, rows: Matched, term: Term, result: Result) -> tuple[Flag, ...]:
        flags = []
        for at in term[1] if result.p is not None else ():
            for position, label in enumerate(rows.levels[at].values()):
                values = np.take(rows.values, position, axis=at + 1)
                if len(rows.levels[at]) > 2 and all(map(is_constant, values.reshape(len(values), -1).T)):
                    message = (
                        f"{upper_first(rows.subjects.label(self.outcome))} is the same for everyone at {label}, as a "
                        "change from baseline is by construction. A level without variance breaks sphericity: leave "
                        "it out with 'where', or analyse the values themselves."
                    )
                    flags.append(Flag("assumption", message))
        for check in result.choice.checks if result.choice else ():
            if check.name == "mauchly" and not check.passed and result.options["sphericity"] == "none":
                fault = "cannot be tested" if check.passed is None else "is rejected by Mauchly’s test"
                flags.append(Flag("assumption", f"Sphericity is assumed, but {fault}."))
            elif check.name == "mauchly" and check.passed is None:
                message = "The covariance matrix is singular: there is no Mauchly test, and ε is a rough estimate."
                flags.append(Flag("singular_covariance", message))
        return tuple(flags)

    def _margins(self, rows: Matched, term: Term) -> tuple[dict[str, Any], ...]:
        """The cells of an effect, described by each subject's mean over the other within factors."""
        if not rows.values.size:
            return ()
        means = rows.values.mean(axis=tuple(at + 1 for at in range(len(self.within)) if at not in term[1]))
        outer = [factor_of(rows.subjects, self.between[at]) for at in term[0]]
        levels = [list(factor.levels.items()) for factor in outer] + [list(rows.levels[at].items()) for at in term[1]]
        cells = []
        for cell in product(*(range(len(factor)) for factor in levels)):
            members = np.ones(len(means), dtype=bool)
            for factor, position in zip(outer, cell, strict=False):
                members &= factor.codes == position
            codes, labels = zip(*(factor[position] for factor, position in zip(levels, cell, strict=True)), strict=True)
            named = {"level": ":".join(codes), "label": ", ".join(labels), "labels": labels, "missing": 0}
            cells.append(named | describe(means[members, *cell[len(outer) :]]))
        return tuple(cells)

    def tables(self, view: View) -> Mapping[str, Keyed]:
        label, factors = view.data.label(self.outcome), [*self.between, *self.within]
        tables = {
            "": exhibits.anova_table(view, label),
            "means": exhibits.means_table(view, self.outcome, factors, self.summary),
        }
        return tables | ({"posthoc": exhibits.posthoc_table(view, self.outcome, self.posthoc)} if self.posthoc else {})

    def figures(self, view: View) -> Mapping[str, Figure]:
        return {"": exhibits.violins(self._match(view.data), self.outcome, self.within, self.between)}

    def methods(self, view: View) -> list[str]:
        def named(factors: list[str], kind: str) -> str:
            labels = listing([in_sentence(view.data.label(name)) for name in factors])
            return f"{labels} as {kind}-participant {plural('factor', len(factors))}" if factors else ""

        design = ", and ".join(filter(None, [named(self.within, "within"), named(self.between, "between")]))
        outcome = in_sentence(view.data.label(self.outcome))
        if all(result.p is None for result in view.results.values()):
            return [f"The planned repeated-measures ANOVA of {outcome} was not possible."]
        sentences = [
            f"Repeated-measures ANOVA (Type III sums of squares) was used for {outcome} with {design}, for "
            "participants with every measurement."
        ]
        if any(map(exhibits.has_mauchly_test, view.results.values())):
            # One item with its model, lest a sentence that another model shares be dropped from this one.
            sentences[0] += " " + (
                CORRECTED_WHERE[self.sphericity].format(
                    correction=f"Greenhouse–Geisser correction{cite('greenhouse1959')}",
                    mauchly=name_of("mauchly", cited=True),
                    level=view.style.exact(assumptions.LEVEL, leading_zero=view.style.p_leading_zero),
                )
            )
        sentences.append("The size of each effect in a repeated-measures ANOVA is its partial η².")
        for posthoc in self.posthoc:
            at = f" at each level of {in_sentence(view.data.label(posthoc.at))}" if posthoc.at else ""
            gate = f", where the {'interaction' if at else 'main effect'} was significant" * posthoc.only_if_significant
            sentences.append(
                f"Post hoc, the levels of {in_sentence(view.data.label(posthoc.compare))} were compared{at} with "
                f"{name_of(posthoc.test, cited=True)}{gate}."
            )
            for result in filter(posthoc.owns, view.results.values()):
                sentences += interval_sentences(result, [posthoc.effect])
        return sentences

    def sentences(self, view: View) -> list[str]:
        outcome = in_sentence(view.data.label(self.outcome))
        sentences: list[str] = []
        for part, result in view.results.items():
            shown, label = view.shown(part), str(result.label)
            verdict = "was significant" if is_significant(shown) else "was not significant"
            verdict = "could not be tested" if result.p is None else verdict
            if factors := result.details.get("factors"):
                subject = f"{in_sentence(label)} interaction" if factors[1:] else f"effect of {in_sentence(label)}"
                lead = "The" if sentences else f"For {outcome}, the"
                sentences.append(f"{lead} {subject} {verdict} ({shown.statement()}).")
            elif is_significant(shown):
                effect = next(posthoc.effect for posthoc in self.posthoc if posthoc.owns(result))
                statement = with_contrast(result, shown.statement(effect))
                sentences.append(f"The difference {label} {verdict} ({statement}).")
        return sentences

    def pins(self, chosen: Mapping[str, Result]) -> list[Pin]:
        correctable = [result for result in chosen.values() if exhibits.has_mauchly_test(result)]
        return [Pin("sphericity", result.options["sphericity"]) for result in correctable] or [
            Pin("sphericity", "none")
        ]

    def r_calls(self, job: Job, part: str) -> list[Code]:
        if (result := job.results[part]).reason:
            return []
        names = {name: f"w{at}" for at, name in enumerate(self.within, 1)}
        names |= {name: f"b{at}" for at, name in enumerate(self.between, 1)}
        factors = {short: job.column(name) for name, short in names.items()}
        design = job.define(
            "design", call("complete_design", job.column(self.outcome), job.column(self.subject), **factors)
        )
        if term := [names[name] for name in result.details.get("factors", ())]:
            sphericity = result.options["sphericity"] if self.sphericity == "auto" else self.sphericity
            model = job.define("model", call("repeated_anova", design))
            return [
                call("anova_effect", model, term, corrected=sphericity != "none"),
                call("describe_cells", design, term),
            ]
        factor, at = result.options["compare"], result.options["at"]
        levels = [job.position(factor, level) for level in result.options["levels"]]
        place = {"at": names[at], "level": job.position(at, result.options["at_level"])} if at else {}
        pairs = job.define("pairs", call("posthoc_pairs", design, names[factor], levels, **place))
        return [*within_pairs(result, pairs), call("describe_conditions", pairs)]
