"""The table, methods and sentences of an `incidence`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from studyreport.analyses.analysis import View
from studyreport.analyses.counts.terms import ANY
from studyreport.analyses.estimates import add_estimates
from studyreport.analyses.keys import Group, group_of, if_wanted, level_of, sized, total_of
from studyreport.analyses.wording import FIRST_MINUS_SECOND, interval_sentences
from studyreport.data.dataset import Dataset
from studyreport.layout.keyed import Keyed, Level, Note, key_of, statistic
from studyreport.present.method_names import as_label, name_of
from studyreport.present.shown import Shown
from studyreport.present.statistic import Denominator
from studyreport.present.text import in_sentence, listing, traced, upper_first
from studyreport.stats.result import Result


def comparison_label(groups: Sequence[Group], jointly: bool) -> str:
    return "all groups" if jointly else f"{groups[1]['label']} vs {groups[0]['label']}"


@dataclass(frozen=True)
class IncidenceReport:
    view: View
    everyone: Dataset
    terms: Sequence[str]
    by: str | None
    severity: str | None
    effect: str | None

    @property
    def _comparisons(self) -> list[Shown]:
        """Those of any event."""
        results = self.view.results.items()
        return [
            self.view.shown(part) for part, one in results if "compared" in one.details and not one.details["terms"]
        ]

    @property
    def _test(self) -> str | None:
        return next((shown.result.test for shown in self._comparisons), None)

    def table(self) -> Keyed:
        data, view = self.view.data, self.view
        names = [in_sentence(data.label(name)) for name in self.terms]
        grouped = listing([*names, *([in_sentence(self.everyone.label(self.by))] if self.by else [])])
        caption = "Participants with at least one event" + f", by {grouped}" * bool(grouped)
        keyed = Keyed(
            caption, upper_first(listing(names)) or "Event", self._notes(), legend="note", percent="population"
        )
        keyed.headings = {
            "people": replace(statistic("people", "Participants"), shown="never"),
            "events": statistic("events", "Events", wanted=if_wanted(not self.severity)),
        }
        for part, result in view.results.items():
            (self._add_comparison if "compared" in result.details else self._add_counts)(keyed, view.shown(part))
        return keyed

    def _row(self, result: Result) -> list[Level]:
        path = zip(self.terms, result.details["terms"], result.details["labels"], strict=False)
        levels = [
            Level(key_of(name), "uncoded", label) if code is None else level_of(self.view.data, name, code, label)
            for name, code, label in path
        ]
        return levels or [
            Level(
                key_of(self.terms[0]) if self.terms else "event",
                ANY,
                "Any event",
                shown="always" if self.terms else "if_needed",
                fixed=True,
            )
        ]

    def _add_counts(self, keyed: Keyed, shown: Shown) -> None:
        result, row, everyone = shown.result, self._row(shown.result), self.view.shown(ANY)
        overall = result.details["overall"]
        columns = [
            (group_of(self.everyone, self.by, one["level"]), one) for one in result.groups if self.by and one["n"]
        ]
        for level, group in [*columns, (total_of(self.by, wanted=not self.by), overall)]:
            column = [sized(level, everyone, group["n"])]
            people = shown.share_cell(
                group["people"], _totals(group, overall["people"], overall), events=group["events"]
            )
            keyed.add(row, column, people=people, events=shown.count_cell(group["events"]))
            for grade, count, in_all in self._grades(group, overall):
                cell = shown.share_cell(count, _totals(group, in_all, overall))
                keyed.add([*row, replace(grade, rank=None, fixed=True, key_aliases=("severity",))], column, people=cell)

    def _grades(self, group: Group, overall: Group) -> Iterator[tuple[Level, int, int]]:
        """Each with the people whose highest it is, in the group and in all."""
        if self.severity and "counts" in group:
            for code, count in group["counts"].items():
                yield level_of(self.view.data, self.severity, code), count, overall["counts"][code]
            unknown = Level(key_of(self.severity), "ungraded", "Not graded", self.view.data.label(self.severity))
            yield replace(unknown, wanted=if_wanted(overall["ungraded"])), group["ungraded"], overall["ungraded"]

    def _add_comparison(self, keyed: Keyed, shown: Shown) -> None:
        result, code = shown.result, shown.id.rpartition("/")[2]
        above = [Level("comparison", code, comparison_label(result.groups, False))] if result.effects else []
        if result.effects:
            add_estimates(keyed, self._row(result), shown, [] if self.effect else None, across=above)
        if result.test:
            keyed.add(self._row(result), above, **shown.p_cells())

    def _notes(self) -> list[Note]:
        count, result = self.view.style.count, self.view.results[ANY]
        notes = [Note("n counts participants, each once in a row; percentages are of N.", "percent=population")]
        notes.append(Note("n counts participants, each once in a row.", "people", ("percent=population",)))
        if self.severity:
            notes.append(
                Note(
                    f"Each is counted at their highest {in_sentence(self.view.data.label(self.severity))}.", "severity"
                )
            )
        if outside := result.details["outside"]:
            notes.append(Note(f"Events left out because the participant is not among those counted: {count(outside)}."))
        own = self.view.data.exclusions[self.view.data.tally.earlier :] if self.view.data.tally else ()
        notes += [
            Note(f"Events left out because {in_sentence(one.reason)}: {count(one.n)}.")
            for one in own
            if not one.by_design
        ]
        notes += [Note(FIRST_MINUS_SECOND, "difference"), Note("A ratio “A vs B” is A over B.", "ratio")]
        if self._test:
            jointly = "" if self._comparisons[0].result.effects else ", on all the groups together"
            notes.append(Note(f"{as_label(name_of(self._test))} was used{jointly}.", "p"))
        return notes

    def methods(self) -> list[str]:
        levels = listing([in_sentence(self.view.data.label(name)) for name in self.terms])
        each = f" overall and once for each {levels}" if levels else ""
        sentences = [
            f"A participant with several events was counted once{each}, "
            "out of everyone in the population, with or without an event."
        ]
        if self._comparisons and self._test:
            first = self._comparisons[0].result
            against = f"each with {first.groups[0]['label']}" if first.effects else "all together"
            sentences.append(f"The groups were compared, {against}, by {name_of(self._test)}.")
        if self._comparisons and self.effect:
            sentences += interval_sentences(self._comparisons[0].result, [self.effect])[
                self.effect != "risk_difference" :
            ]
        return sentences

    def sentences(self) -> list[str]:
        shown, style = self.view.shown(ANY), self.view.style
        counts = [
            traced(f"{style.count(one['people'])} of {style.count(one['n'])} ({style.percent(one['risk'])})", shown.id)
            + f" for {one['label']}" * bool(self.by)
            for one in shown.result.groups
            if one["n"]
        ]
        compared = [
            f"{upper_first(str(one.result.label).partition(': ')[2])}: {one.statement()}." for one in self._comparisons
        ]
        return [f"Participants with at least one event: {listing(counts)}.", *compared] if counts else []


def _totals(group: Group, in_all_groups: int, overall: Group) -> dict[str, Denominator]:
    return {
        **dict.fromkeys(("population", "column", "known"), Denominator(group["n"])),
        "row": Denominator(in_all_groups, "Percentages are of the participants with that event in all groups."),
        "whole": Denominator(overall["n"], "Percentages are of the participants in all groups together."),
    }
