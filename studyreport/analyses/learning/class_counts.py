"""`class_counts`: the size of each class in the training and test sets of a cross-validation."""

from collections.abc import Mapping
from typing import TypedDict

from studyreport.analyses.analysis import Analysis, Context, View
from studyreport.analyses.learning.ranking import require_output
from studyreport.analyses.provenance import on_rows
from studyreport.data.dataset import Dataset
from studyreport.present.shown import NO_VALUE, Shown
from studyreport.present.table import Cell, Heading, Row, Table
from studyreport.present.text import in_sentence
from studyreport.stats.result import Result

SETS = ("training", "resampled", "test")
TEST = "class counts"


class ClassDetails(TypedDict, total=False):
    folds: int


class ClassCounts(Analysis):
    """Each set is a part, whose estimate is its share of events. With several folds, counts are means per fold."""

    name_in_prose = "class sizes in training and testing"
    details_type = ClassDetails
    no_r_recipe = "it lists what a step counted, and tests nothing"

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        require_output(data, self.data, "counts", ("class", *SETS))
        levels = data.levels("class")
        means = data.frame.groupby("class", observed=True)[list(SETS)].mean()
        if len(means) < len(levels):
            return {name: Result(test=TEST, label=data.label(name), reason="no model was trained") for name in SETS}
        results = {}
        for name in SETS:
            counts = means[name]
            result = Result(
                test=TEST,
                estimate=float(counts.iloc[-1] / counts.sum()),
                n=round(counts.sum()),
                label=data.label(name),
                estimand="share of events",
                scale="proportion",
                groups=tuple(
                    {"level": code, "label": label, "n": float(counts[code])} for code, label in levels.items()
                ),
                details={"folds": len(data) // len(levels)},
                supporting=True,
                n_unit="observations in a fold",
            )
            results[name] = on_rows(result, data, independent=False)
        return results

    def tables(self, view: View) -> Mapping[str, Table]:
        training = view.results["training"]
        resampled = view.results["resampled"].groups != training.groups
        sets = [view.shown(name) for name in SETS if resampled or name != "resampled"]
        folds = training.details.get("folds", 1)

        def cell(shown: Shown, positions: list[int]) -> Cell:
            if shown.result.reason:
                return shown.cell(NO_VALUE)
            count = sum(shown.result.groups[at]["n"] for at in positions)
            return shown.cell(view.style.number(count, int(folds > 1)), count)

        lines = [(label, [at]) for at, label in enumerate(view.data.levels("class").values())] + [("Total", [0, 1])]
        rows = [Row(label, [cell(shown, positions) for shown in sets]) for label, positions in lines]
        notes = [f"Means over {folds} folds."] * (folds > 1) + ["Test sets are never resampled."] * resampled
        if training.reason:
            notes.append(f"Not estimable: {training.reason}.")
        outcome = view.data.label("class")
        headings = [Heading(str(shown.result.label)) for shown in sets]
        return {
            "": Table(f"Observations by {in_sentence(outcome)} in training and testing", outcome, headings, rows, notes)
        }

    def methods(self, view: View) -> list[str]:
        return ["The classes were counted in each training and test set."]
