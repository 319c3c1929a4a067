"""`rival_fits`: whether a comparison comes out the same under each nearly as likely fit of the model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

from studyreport.analyses.analysis import Analysis, Context, View
from studyreport.analyses.groups.compare import Compare
from studyreport.analyses.groups.independent import ComparisonDetails
from studyreport.data.dataset import Dataset
from studyreport.derive.coupling.model_table import RIVAL_COLUMNS
from studyreport.errors import OptionError
from studyreport.layout.keyed import Keyed, Level
from studyreport.options import AnyColumn, CategoryColumn, NumberColumn
from studyreport.present.text import in_sentence, listing, traced
from studyreport.stats.result import Flag, Result, Topic

RIVAL_FIT = Topic(
    "serious",
    "The conclusion changes under a rival fit of the model",
    "The data are nearly as likely under each. Report both, and rest the wording on a measure without a search.",
)


class RivalDetails(ComparisonDetails, total=False):
    reached: int
    shortfall: float
    rivals: int
    contrary: list[int]


class RivalFits(Analysis):
    """Its results are checks: the comparison itself is a `compare` of the plan."""

    name_in_prose = "comparisons under rival fits"
    details_type = RivalDetails
    no_r_recipe = "it only repeats, under other fits, a comparison that is recomputed under the likeliest"

    outcome: NumberColumn
    by: CategoryColumn
    subject: AnyColumn | None = None
    test: Literal["student", "welch", "rank_sum", "paired_t", "signed_rank"]

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        if not set(RIVAL_COLUMNS) <= set(data.columns):
            raise OptionError("data", "name a rival_measures step, or a table that keeps its columns.")
        compare = Compare(kind="compare", **self.model_dump(include={"data", "outcome", "by", "subject", "test"}))
        fits = {}
        for number, rows in data.frame.groupby("fit"):
            own = replace(data, frame=rows.reset_index(drop=True), tally=None)
            result = compare.run(own, context)[""]
            details = {
                "reached": int(rows["reached"].iloc[0]),
                "shortfall": float(data.frame["log_likelihood"].max() - rows["log_likelihood"].iloc[0]),
            }
            checked = replace(result, supporting=True, flags=(), choice=None, alternatives=(), diagnostic=None)
            fits[int(number)] = replace(checked, label=f"Fit {int(number)}", details={**result.details, **details})
        parts = {f"fit_{number}": result for number, result in fits.items()}
        return {"": self._overview(data, fits, context.alpha), **parts}

    def _overview(self, data: Dataset, fits: Mapping[int, Result], alpha: float) -> Result:
        overview = Result(label=data.label(self.outcome), supporting=True, n=len(fits), n_unit="fits")
        if not fits:
            return replace(overview, reason="no model was fitted", details={"rivals": 0, "contrary": []})
        best, *rivals = fits
        verdicts = {number: _verdict(result, alpha) for number, result in fits.items()}
        contrary = [number for number in rivals if verdicts[number] != verdicts[best]]
        others = "".join(
            f" Under fit {number}, whose log-likelihood is {fits[number].details['shortfall']:.1f} less, it is "
            f"{verdicts[number]}."
            for number in contrary
        )
        label = in_sentence(data.label(self.outcome))
        message = f"Under the likeliest fit, the difference in {label} is {verdicts[best]}.{others}"
        flag = Flag("rival_fit", message, RIVAL_FIT)
        return replace(overview, details={"rivals": len(rivals), "contrary": contrary}, flags=(flag,) * bool(contrary))

    def counted_by(self, data: Dataset) -> str | None:
        return self.subject

    def tables(self, view: View) -> Mapping[str, Keyed]:
        caption = f"Differences by {in_sentence(view.data.label(self.by))} under the likeliest fit and its near rivals"
        note = "Starts are those of the search that ended at the fit. A difference is the second level minus the first."
        headings = {"reached": "Starts", "shortfall": "Log-likelihood below the best", "estimate": "Difference"}
        keyed = Keyed(caption, "Measure and fit", [note], headings)
        for part in filter(None, view.results):
            shown = view.shown(part)
            keyed.add(
                [Level("fit", part, f"{view.data.label_with_unit(self.outcome)}, {part.replace('_', ' ')}")],
                reached=shown.count_cell(shown.result.details["reached"]),
                shortfall=shown.number_cell(shown.result.details["shortfall"], 1),
                estimate=shown.effect_cell(),
                **shown.p_cells(),
            )
        return {"": keyed}

    def methods(self, view: View) -> list[str]:
        return ["Comparisons of mode-weighted measures were repeated under any nearly as likely fit of the model."]

    def sentences(self, view: View) -> list[str]:
        shown = view.shown()
        label, details = in_sentence(view.data.label(self.outcome)), shown.result.details
        if not details["rivals"]:
            return ["The search found no near rival to the likeliest fit."] if shown.result.reason is None else []
        if not details["contrary"]:
            return [f"{traced('No near rival', shown.id)} changed the conclusion on {label}."]
        changed = [f"fit {number} ({view.shown(f'fit_{number}').statement()})" for number in details["contrary"]]
        return [f"The conclusion on {label} changed under {listing(changed)}."]


def _verdict(result: Result, alpha: float) -> str:
    if result.p is None:
        return "not estimable"
    if result.p >= alpha:
        return "not significant"
    if result.estimate is None:
        return "significant"
    return f"significant and {'positive' if result.estimate > 0 else 'negative'}"
