"""`class_counts`: the size of each class in the training and test sets of a cross-validation."""

from collections.abc import Mapping
from typing import TypedDict

from studyreport.analyses.analysis import Analysis, Context, View
from studyreport.analyses.keys import (
    level_of,
    total_of,
)
from studyreport.analyses.learning.ranking import require_output
from studyreport.analyses.provenance import on_rows
from studyreport.data.dataset import Dataset
from studyreport.layout.keyed import Keyed, Level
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

    def tables(self, view: View) -> Mapping[str, Keyed]:
        training, outcome = view.results["training"], view.data.label("class")
        resampled = view.results["resampled"].groups != training.groups
        folds = training.details.get("folds", 1)
        notes = [f"Means over {folds} folds."] * (folds > 1) + ["Test sets are never resampled."] * resampled
        notes += [f"Not estimable: {training.reason}."] if training.reason else []
        keyed = Keyed(f"Observations by {in_sentence(outcome)} in training and testing", outcome, notes)
        lines = [(level_of(view.data, "class", code), [at]) for at, code in enumerate(view.data.levels("class"))]
        for row, positions in [*lines, (total_of("class", "Total"), [0, 1])]:
            for name in (name for name in SETS if resampled or name != "resampled"):
                shown, result = view.shown(name), view.results[name]
                count = None if result.reason else sum(result.groups[at]["n"] for at in positions)
                keyed.put([row], [Level("set", name, str(result.label))], shown.number_cell(count, int(folds > 1)))
        return {"": keyed}

    def methods(self, view: View) -> list[str]:
        return ["The classes were counted in each training and test set."]
