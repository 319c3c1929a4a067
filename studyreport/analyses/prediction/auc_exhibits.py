"""The tables, figure and sentences of `auc`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from studyreport.analyses.analysis import View
from studyreport.analyses.prediction.auc_estimates import NO_WIDTH, Sample
from studyreport.analyses.prediction.auc_options import AucOptions
from studyreport.analyses.prediction.predictors import event_phrase
from studyreport.analyses.wording import FIRST_MINUS_SECOND, is_significant
from studyreport.layout.keyed import Keyed, Level, variable
from studyreport.present.figure import Figure
from studyreport.present.method_names import name_of
from studyreport.present.roc_plot import RocLine, roc_figure
from studyreport.present.shown import NO_VALUE, Shown
from studyreport.present.table import Cell
from studyreport.present.text import cite, in_sentence, listing, traced, upper_first
from studyreport.stats import confusion, roc
from studyreport.stats.result import Result

MOST_SENTENCES = 6
FINE_GRID = np.r_[0, special.ndtr(np.linspace(-4, 4, 801)), 1]
CONFUSION = ("tp", "fn", "fp", "tn", "tpr", "fpr")
TABLED_MEASURES = ("sensitivity", "specificity", "ppv", "accuracy")


@dataclass(frozen=True)
class AucReport:
    plan: AucOptions
    view: View

    def _with(self, detail: str) -> dict[str, Shown]:
        return {part: self.view.shown(part) for part, result in self.view.results.items() if detail in result.details}

    @property
    def areas(self) -> dict[str, Shown]:
        return self._with("score")

    @property
    def differences(self) -> list[Shown]:
        return list(self._with("second").values())

    @property
    def points(self) -> list[Shown]:
        return list(self._with("curve").values())

    @property
    def _first(self) -> Result:
        return next(iter(self.view.results.values()))

    @property
    def _event(self) -> str:
        return event_phrase(self.view.data, self.plan.outcome, self._first.details["event"])

    @property
    def _repetitions(self) -> int:
        return max(result.options["repetitions"] for result in self.view.results.values())

    def tables(self) -> dict[str, Keyed]:
        tables = {"": self._area_table()}
        if self.differences and self.plan.reference is None:
            notes = [f"{self._comparison_method(cited=False)} {FIRST_MINUS_SECOND}"]
            keyed = Keyed(
                f"Differences between AUCs for {self._event}", "Comparison", notes, {"estimate": "Difference"}
            )
            for part, shown in self._with("second").items():
                keyed.add(
                    [Level("comparison", part, str(shown.result.label))],
                    estimate=shown.effect_cell(),
                    **shown.p_cells(),
                )
            tables["comparisons"] = keyed
        if self.points:
            tables |= {"confusion": self._confusion_table(), "accuracy": self._accuracy_table()}
        return tables

    def _area_table(self) -> Keyed:
        versus = {each.result.details["second"]: each for each in self.differences if self.plan.reference is not None}
        note = ["AUC, area under the receiver operating characteristic curve.", self._interval_method(cited=False)]
        if versus:
            note += [self._comparison_method(cited=False), "A difference is the row’s AUC minus the reference’s."]
        headings = {"events": "Events", "non_events": "Non-events", "estimate": "AUC", "difference": "Difference"}
        keyed = Keyed(f"Discrimination of {self._event}", "Score", [" ".join(note + self._repetition_note())], headings)
        for part, shown in self.areas.items():
            result, row = shown.result, [variable(part, str(shown.result.label))]
            narrow = NO_WIDTH if any(flag.message == NO_WIDTH for flag in result.flags) else None
            keyed.add(
                row,
                events=shown.count_cell(result.details["events"]),
                non_events=shown.count_cell(result.details["non_events"]),
                estimate=shown.effect_cell().noted(f"Not estimable: {result.reason}." if result.reason else narrow),
            )
            if part in versus:
                keyed.add(row, difference=versus[part].effect_cell(), **versus[part].p_cells())
            elif versus:
                keyed.add(row, difference=Cell("Reference"))
        return keyed

    def _point_name(self, shown: Shown) -> str:
        rule, target = shown.result.options["rule"], shown.result.options["target"]
        if rule == "youden":
            return "the cut-off with the highest Youden index"
        if rule == "cutoff":
            return f"a cut-off of {shown.printed_detail('cutoff')}"
        if (rule, target) in (("tpr", 1), ("fpr", 0)):
            return "a TPR of 1" if target else "an FPR of 0"
        return f"{'a TPR of at least' if rule == 'tpr' else 'an FPR of at most'} {self.view.style.exact(target)}"

    def _add_points(self, keyed: Keyed, cells: Callable[[Shown], Mapping[str, Cell]]) -> Keyed:
        for number, start in enumerate(range(0, len(self.points), len(self.areas)), 1):
            points = self.points[start : start + len(self.areas)]
            # One position is another level of each ordinal score.
            names = {self._point_name(shown) for shown in points}
            at = Level("point", f"point_{number}", f"At {names.pop() if len(names) == 1 else 'a planned cut-off'}")
            for part, shown in zip(self.areas, points, strict=True):
                keyed.add(
                    [at, variable(part, str(shown.result.label))], cutoff=self._cutoff_cell(shown), **cells(shown)
                )
        return keyed

    def _cutoff_cell(self, shown: Shown) -> Cell:
        return shown.cell(shown.printed_detail("cutoff") or NO_VALUE, shown.result.details.get("cutoff"))

    def _confusion_table(self) -> Keyed:
        def cells(shown: Shown) -> dict[str, Cell]:
            if shown.result.reason:
                return {"tp": shown.estimate_cell()}
            tp, fn, fp, tn = counts = [shown.result.details[name] for name in confusion.CELLS]
            printed = [shown.number_cell(count, int(self._repetitions > 1)) for count in counts]
            rates = [shown.number_cell(rate, 2) for rate in (tp / (tp + fn), fp / (fp + tn))]
            return dict(zip(CONFUSION, printed + rates, strict=True))

        note = (
            "A score at or above the cut-off is a positive. TP and FP, true and false positives; TN and FN, true and "
            "false negatives; TPR and FPR, true- and false-positive rates."
        )
        notes = [" ".join([note, *self._repetition_note()])]
        headings = {"cutoff": "Cut-off"} | {code: code.upper() for code in CONFUSION}
        return self._add_points(Keyed(f"Confusion matrices for {self._event}", "Score", notes, headings), cells)

    def _accuracy_table(self) -> Keyed:
        headings = {"cutoff": "Cut-off"} | {
            name: f"{upper_first(confusion.MEASURES[name][0])}, %" for name in TABLED_MEASURES
        }
        terms = {"PPV": "positive predictive value", "TPR": "true-positive rate", "FPR": "false-positive rate"}
        notes = [f"A score at or above the cut-off is a positive. {self._point_method()}"]
        keyed = Keyed(f"Classification of {self._event}", "Score", notes, headings, terms | {"NE": "not estimable"})
        return self._add_points(keyed, lambda shown: {name: shown.effect_cell(name) for name in TABLED_MEASURES})

    def figure(self, samples: Callable[[], list[Sample]]) -> Figure:
        drawn = {part: shown for part, shown in self.areas.items() if shown.result.estimate is not None}

        def line(sample: Sample) -> RocLine:
            shown, curves = drawn[sample.part], sample.curves
            label = f"{sample.label} (AUC {shown.effect().number(shown.result.estimate)})"
            points = (np.r_[0, FINE_GRID], np.r_[0, roc.mean_tpr(curves, FINE_GRID)])
            fit = shown.result.details.get("binormal")
            smooth = (FINE_GRID, special.ndtr(fit["a"] + fit["b"] * special.ndtri(FINE_GRID))) if fit else None
            return RocLine(label, curves[0].points if len(curves) == 1 else points, smooth)

        caption = f"Receiver operating characteristic curves for {self._event}. The diagonal is chance."
        if self._repetitions > 1:
            caption += f" Curves are averaged over {self._repetitions} repetitions."
        if self.plan.smooth:
            caption += " Smoothed curves are binormal fits, where one exists; AUCs are those of the empirical curves."
        return roc_figure(
            lambda: [line(sample) for sample in samples() if sample.part in drawn],
            len(drawn),
            caption,
            self.view.style,
            self.plan.smooth,
        )

    def _repetition_note(self) -> list[str]:
        return [f"Values are means over {self._repetitions} repetitions."] * (self._repetitions > 1)

    def _interval_method(self, *, cited: bool) -> str:
        if self.plan.method != "bootstrap":
            return f"Intervals are from {name_of(self.plan.method, cited=cited)}."
        units = "participants, each with all of their rows" if self._first.options["subject"] else "the rows"
        return (
            f"Intervals are expanded percentile intervals{cite('hesterberg2015') * cited} from "
            f"{self.view.style.count(self.plan.resamples)} bootstrap resamples of {units}."
        )

    def _comparison_method(self, *, cited: bool) -> str:
        which = f"by {in_sentence(self.view.data.label(self.plan.by))}" if self.plan.by else "on the same cases"
        if self.plan.method == "bootstrap":
            return f"AUCs were compared {which} with t tests on the bootstrap standard error of their difference."
        paired = cite("hanley1983") * (cited and self.plan.method == "hanley_mcneil" and not self.plan.by)
        design = ", as independent samples," if self.plan.by else ""
        return f"AUCs were compared {which}{design} with {name_of(self.plan.method)}{paired}."

    def _point_method(self) -> str:
        source = "the bootstrap" if self.plan.method == "bootstrap" else "Wilson’s method"
        return f"Intervals of classification rates are from {source} and take the cut-off as fixed."

    def methods(self) -> list[str]:
        if all(shown.result.estimate is None for shown in self.areas.values()):
            return [f"The planned ROC analysis of {self._event} was not possible."]
        sentences = [
            "Discrimination was measured by the area under the receiver operating characteristic curve (AUC), with "
            "higher scores taken to indicate the event.",
            self._interval_method(cited=True).replace("Intervals", "Intervals of AUCs"),
        ]
        if self._repetitions > 1:
            basis = "each participant was resampled with all repetitions at once"
            if self.plan.method != "bootstrap":
                basis = "standard errors are those of a single repetition"
            sentences.append(f"AUCs were averaged over {self._repetitions} repetitions; {basis}.")
        if any(shown.result.p is not None for shown in self.differences):
            sentences.append(self._comparison_method(cited=True))
        if self.points:
            names = listing(list(dict.fromkeys(self._point_name(shown) for shown in self.points)))
            names = names.replace("a TPR", "a true-positive rate").replace("an FPR", "a false-positive rate")
            sentences.append(f"Cases were classified at {names}. {self._point_method()}")
        if self.plan.smooth:
            sentences.append("ROC curves were smoothed for display with the binormal model.")
        return sentences

    def sentences(self) -> list[str]:
        areas = list(self.areas.values())
        said = [f"{in_sentence(str(shown.result.label))} ({shown.statement()})" for shown in areas]
        ranked = sorted((s.result.estimate, at) for at, s in enumerate(areas) if s.result.estimate is not None)
        if len(ranked) > MOST_SENTENCES:
            lowest, highest = said[ranked[0][1]], said[ranked[-1][1]]
            sentences = [f"Discrimination of {self._event} was lowest for {lowest} and highest for {highest}."]
        else:
            sentences = [f"Discrimination of {self._event} was assessed for {listing(said)}."]
        if len(self.differences) > MOST_SENTENCES:
            tested = [shown for shown in self.differences if shown.result.p is not None]
            count = traced(f"{sum(map(is_significant, tested))} of {len(tested)}", self.differences[0].id)
            sentences.append(f"The AUCs differed significantly in {count} comparisons.")
        else:
            sentences += map(self._difference_sentence, self.differences)
        for shown in self.points if len(self.points) <= MOST_SENTENCES else ():
            if not shown.result.reason:
                rates = [traced(shown.effect(name).statement, shown.id) for name in ("sensitivity", "specificity")]
                label, cutoff = upper_first(str(shown.result.label)), shown.printed_detail("cutoff")
                if cutoff and shown.result.options["rule"] != "cutoff":
                    rates.insert(0, f"positive from {traced(cutoff, shown.id)}")
                sentences.append(f"{label} was applied at {self._point_name(shown)} ({'; '.join(rates)}).")
        return sentences

    def _difference_sentence(self, shown: Shown) -> str:
        result = shown.result
        second, first = (in_sentence(str(self.view.results[result.details[key]].label)) for key in ("second", "first"))
        if result.p is None:
            verdict = "could not be compared with"
        elif is_significant(shown):
            verdict = f"was significantly {'higher' if (result.estimate or 0) > 0 else 'lower'} than"
        else:
            verdict = "did not differ significantly from"
        return f"The AUC of {second} {verdict} that of {first} ({shown.statement()})."
