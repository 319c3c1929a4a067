"""`incidence`: the people with at least one event, by nested terms, out of everyone in a population."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from functools import cache
from typing import Annotated, Any, Literal, TypedDict

import numpy as np
import pandas as pd
from pydantic import Field

from studyreport.analyses.analysis import Analysis, Context, View
from studyreport.analyses.counts import incidence_exhibits as exhibits
from studyreport.analyses.counts.cmh import COUNTS
from studyreport.analyses.counts.terms import ANY, count_terms
from studyreport.analyses.groups.independent import LEAST_EXPECTED_COUNT
from studyreport.analyses.groups.r_calls import INDEPENDENT
from studyreport.analyses.matching import declared_factor, factor_of, pick_levels, refuse_idle, refuse_repeats
from studyreport.analyses.populations import OUTSIDE, Counting, positions_in, refuse_disagreement, rows_of
from studyreport.analyses.provenance import on_rows
from studyreport.analyses.r.code import Code, Job, call
from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import CATEGORICAL, Column
from studyreport.errors import OptionError, suggest
from studyreport.layout.keyed import Keyed
from studyreport.options import AnyColumn, TableName, column_of
from studyreport.schema import OneOrMore, Text
from studyreport.stats import contingency
from studyreport.stats.result import Check, Choice, Result

Effect = Literal["risk_difference", "relative_risk", "odds_ratio"]
ALL_GROUPS = "all_groups"
# The columns of the rows that R is given.
PERSON, ARM, IS_EVENT, GRADE = "person", "arm", "is_event", "grade"


class IncidenceDetails(TypedDict, total=False):
    terms: list[str | None]
    labels: list[str]
    overall: dict[str, Any]
    compared: list[str]
    outside: int


class Incidence(Counting):
    name_in_prose = "incidence of events"
    details_type = IncidenceDetails
    r_files = (INDEPENDENT, COUNTS)
    counts_events = True

    population: TableName
    terms: Annotated[list[AnyColumn], OneOrMore] = Field(default_factory=list)
    by: Annotated[Text, column_of(*CATEGORICAL, table="population")] | None = None
    severity: Annotated[Text, column_of("ordinal", "integer")] | None = None
    effect: Effect | None = None
    test: Literal["fisher", "chi_square"] | None = None
    reference: Text | None = None
    compare: Literal["reference", "all"] | None = None

    @property
    def printed_effect(self) -> Effect | None:
        return self.effect or ("risk_difference" if self.reference is not None and not self.test else None)

    def only_describes(self, plan: Sequence[Analysis]) -> bool:
        """Its p values point to terms that deserve a look."""
        return True

    def reports_losses(self, result: Result) -> bool:
        return result.details.get("terms") == [] and "compared" not in result.details

    def _check(self) -> None:
        refuse_repeats({"terms": self.terms, "severity": [self.severity]})
        no_groups, jointly = not self.by and "compares the groups of 'by'", self.compare == "all"
        refuse_idle(self, {"test": no_groups, "compare": no_groups or (not self.test and jointly and "needs a 'test'")})
        refuse_idle(
            self, dict.fromkeys(("effect", "reference"), no_groups or (jointly and "is for two groups at a time"))
        )

    def _matched(self, data: Dataset, context: Context) -> tuple[Dataset, Dataset]:
        """Everyone who has a group, and their events."""
        everyone = self.everyone(data, context)
        if self.by:
            if self.by in data.columns:
                refuse_disagreement(data, everyone, self.by)
            everyone = everyone.having(self.by)
        return everyone, rows_of(everyone, data)

    def _listed(self, everyone: Dataset, events: Dataset, context: Context) -> tuple[Dataset, np.ndarray]:
        """The events whose terms get a row, and each one's participant; −1 for those of another subgroup."""
        listed = context.peers() if context.peers else events
        return listed, positions_in(everyone, listed)

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        self._check()
        everyone, events = self._matched(data, context)
        listed, people = self._listed(everyone, events, context)
        outside = sum(one.n for one in events.exclusions if one.reason == OUTSIDE)
        labels = everyone.levels(self.by) if self.by else {"all": "Overall"}
        arms = everyone.codes(self.by) if self.by else np.zeros(len(everyone), dtype=np.int64)
        sizes = np.bincount(arms, minlength=len(labels)).tolist()
        base = on_rows(Result(), everyone, independent=False)
        lost = [asdict(one) for one in events.exclusions if one.n and one.unit == "rows"]
        base = replace(base, excluded=(*base.excluded, *lost))
        compared = list(self._compared([code for code, size in zip(labels, sizes, strict=True) if size], labels))
        test = cache(lambda table: self._test(np.array(table), context))
        results = {}
        for term in count_terms(listed, self.terms, people, arms, len(labels), self.severity, dict(compared)):
            groups = {
                code: {"level": code, "label": label, **term.described(size, at)}
                for at, ((code, label), size) in enumerate(zip(labels.items(), sizes, strict=True))
            }
            details = IncidenceDetails(terms=list(term.codes), labels=list(term.labels))
            own = details | {"overall": term.described(sum(sizes))} | ({} if term.codes else {"outside": outside})
            results[term.part] = replace(
                base,
                label=term.label,
                groups=tuple(groups.values()),
                details=own,
                options={"positions": [at + 1 for at in term.positions]},
            )
            for part, codes in compared:
                chosen = tuple(groups[code] for code in codes)
                found = test(tuple((one["n"] - one["people"], one["people"]) for one in chosen))
                used = (
                    on_rows(found, pick_levels(everyone, self.by, codes), independent=False)
                    if not term.codes
                    else results[f"{ANY}/{part}"]
                )
                results[f"{term.part}/{part}"] = replace(
                    found,
                    label=f"{term.label}: {exhibits.comparison_label(chosen, part == ALL_GROUPS)}",
                    groups=chosen,
                    details=details | {"compared": codes},
                    n=used.n,
                    account=used.account,
                    excluded=used.excluded,
                )
        return results

    def _compared(self, present: list[str], labels: Mapping[str, str]) -> Iterator[tuple[str, list[str]]]:
        """Each comparison's part of an id, and its groups with the reference first."""
        if self.reference is not None and self.reference not in labels:
            raise OptionError(
                "reference", f"'{self.reference}' is no level of '{self.by}'. {suggest(self.reference, labels)}"
            )
        if not (self.test or self.printed_effect) or len(present) < 2:
            return
        if self.compare == "all":
            yield ALL_GROUPS, present
            return
        reference = present[0] if self.reference is None else self.reference
        if reference not in present:
            raise OptionError(
                "reference", f"nobody in the population is in '{reference}'. Name one of: {', '.join(present)}."
            )
        yield from (
            (f"{code}_vs_{reference}".replace("/", "-"), [reference, code]) for code in present if code != reference
        )

    def _test(self, table: np.ndarray, context: Context) -> Result:
        """A row for each group, with those without the event and those with it."""
        result = Result(test=self.test, choice=Choice("plan", self.because) if self.test else None)
        if self.test and not table.sum(axis=0).all():
            who = "everyone" if table[:, 1].any() else "nobody"
            result = replace(
                result, reason=f"there is no test, since {who} in these groups had the event", skipped=True
            )
        elif self.test == "fisher":
            result = replace(contingency.fisher(table, context.confidence, seed=context.seed), choice=result.choice)
        elif self.test:
            least = float(contingency.expected_counts(table).min())
            checks = (Check("expected_count", least >= LEAST_EXPECTED_COUNT, least),)
            result = replace(
                contingency.chi_square(table, context.confidence), choice=Choice("plan", self.because, checks=checks)
            )
        if self.compare == "all":
            return replace(result, estimate=None, ci=None, estimand=None, scale="plain", effects={})
        effects = contingency.two_by_two_effects(table, context.confidence)
        main = effects[self.printed_effect or "risk_difference"]
        return replace(
            result, estimate=main.estimate, ci=main.ci, estimand=main.label, scale=main.scale, effects=effects
        )

    def tables(self, view: View) -> Mapping[str, Keyed]:
        return {"": self._report(view).table()}

    def methods(self, view: View) -> list[str]:
        return self._report(view).methods()

    def sentences(self, view: View) -> list[str]:
        return self._report(view).sentences()

    def _report(self, view: View) -> exhibits.IncidenceReport:
        everyone = view.context.table(self.population)
        return exhibits.IncidenceReport(view, everyone, self.terms, self.by, self.severity, self.printed_effect)

    def r_rows(self, data: Dataset, context: Context) -> Dataset:
        """A row for each participant, and then one for each event."""
        everyone, events = self._matched(data, context)
        events, people = self._listed(everyone, events, context)
        arms = everyone.codes(self.by) if self.by else np.zeros(len(everyone))
        person = np.r_[np.arange(len(everyone)), people[people >= 0]]
        columns = {PERSON: person, ARM: arms[person] + 1, IS_EVENT: np.arange(len(person)) >= len(everyone)}
        factors = {f"term_{at}": factor_of(events, name) for at, name in enumerate(self.terms, 1)}
        factors |= {GRADE: declared_factor(events, self.severity)} if self.severity else {}
        # 0 is a missing value.
        columns |= {
            name: np.r_[np.zeros(len(everyone)), factor.codes[people >= 0] + 1] for name, factor in factors.items()
        }
        return Dataset(pd.DataFrame(columns).astype(float), dict.fromkeys(columns, Column(type="number")))

    def r_calls(self, job: Job, part: str) -> list[Code]:
        result, arms = job.results[part], [group["level"] for group in job.results[ANY].groups]
        of_term = job.results[part.rpartition("/")[0] if "compared" in result.details else part]
        matches = [
            f"{job.column(f'term_{at}')} == {number}" for at, number in enumerate(of_term.options["positions"], 1)
        ]
        picked = Code(" & ".join([f"{job.column(IS_EVENT)} == 1", *matches]))
        rows = job.column(PERSON), job.column(ARM), picked
        if "compared" not in result.details:
            grades = len(result.details["overall"].get("counts", ()))
            return [
                call(
                    "incidence",
                    *rows,
                    arms=len(arms),
                    grade=job.column(GRADE) if grades else None,
                    grades=grades or None,
                )
            ]
        positions = [arms.index(code) + 1 for code in result.details["compared"]]
        effect = None if self.compare == "all" else self.printed_effect or "risk_difference"
        test = None if result.reason else self.test
        return [
            call(
                "compare_incidence",
                *rows,
                positions,
                test=test,
                effect=effect,
                simulations=result.options.get("simulations"),
            )
        ]
