"""`actogram`: one participant's activity, double-plotted, with the rest periods."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from studyreport.analyses.analysis import Analysis, Context, View
from studyreport.analyses.provenance import on_rows
from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import NUMERIC
from studyreport.errors import OptionError
from studyreport.layout.keyed import Keyed
from studyreport.options import column_fault
from studyreport.present.figure import Figure, colour
from studyreport.present.text import traced
from studyreport.stats.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

COLUMNS = ("day", "hour", "activity", "rest")
NO_DATA = "#CFE3F2"
DARKEST_PERCENTILE = 98


class ActogramDetails(TypedDict, total=False):
    days: int


class Actogram(Analysis):
    """`data` holds one participant's rows of a `rest_activity` step's profile."""

    name_in_prose = "actogram"
    details_type = ActogramDetails
    no_r_recipe = "it draws an example, and tests nothing"

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        for name in COLUMNS:
            if fault := column_fault(name, data.columns, NUMERIC, f"'{self.data}'"):
                raise OptionError("data", f"{fault} An actogram draws the 'profile' table of a rest_activity step.")
        if data.participant and (people := data.frame[data.participant].nunique()) > 1:
            raise OptionError("data", f"'{self.data}' has {people} participants. Pick one with a one_participant step.")
        used = data.complete("day", "hour", "activity")
        if not len(used):
            return {"": Result(reason="there are no activity data", supporting=True)}
        days = len(np.unique(used.numbers("day")))
        result = Result(label="Actogram", details={"days": days}, supporting=True)
        return {"": on_rows(result, used, independent=False)}

    def tables(self, view: View) -> Mapping[str, Keyed]:
        return {}

    def figures(self, view: View) -> Mapping[str, Figure]:
        if reason := view.results[""].reason:
            return {"": Figure(f"No actogram can be drawn: {reason}.", lambda canvas: None, height=0.3)}
        data = view.data.keep(~np.isnan(view.data.numbers("day") + view.data.numbers("hour")))
        days = int(np.ptp(data.numbers("day"))) + 1
        caption = (
            "Double-plotted actogram of one participant. Each row shows a day and the next. Darker is more active, "
            "pale "
            "blue is time without data, and orange lines mark the rest periods that the cosinor fits found."
        )
        return {"": Figure(caption, lambda canvas: _draw(canvas, data), height=min(1.3 + 0.06 * days, 7))}

    def sentences(self, view: View) -> list[str]:
        shown = view.shown()
        if shown.result.reason:
            return []
        days = traced(view.style.count(shown.result.details["days"]), shown.id)
        return [f"The actogram shows {days} days of one participant."]

    def methods(self, view: View) -> list[str]:
        return ["One participant’s activity is shown as a double-plotted actogram."]


def double_plot(data: Dataset, name: str) -> tuple[np.ndarray, np.ndarray]:
    """A row of 48 hours for each day, and the clock times of the cells' edges. A repeated hour is averaged."""
    day, hour, values = data.numbers("day"), data.numbers("hour"), data.numbers(name)
    width = float(np.median(np.diff(hour) % 24)) if len(hour) > 1 else 1.0
    across, row = round(24 / max(width, 1 / 60)), (day - day.min()).astype(int)
    cell = row * across + np.round((hour - hour[0]) / 24 * across).astype(int) % across
    size, present = (row.max() + 2) * across, ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        means = np.bincount(cell[present], values[present], size) / np.bincount(cell[present], minlength=size)
    grid = means.reshape(-1, across)
    return np.hstack([grid[:-1], grid[1:]]), hour[0] + np.linspace(0, 48, 2 * across + 1)


def _draw(canvas: "FigureBase", data: Dataset) -> None:
    from matplotlib.ticker import MaxNLocator

    (activity, edges), (rest, _) = double_plot(data, "activity"), double_plot(data, "rest")
    first = data.numbers("day").min()
    axes = canvas.subplots()
    axes.set_facecolor(NO_DATA)
    image = axes.imshow(
        activity,
        cmap="Greys",
        vmin=0,
        vmax=max(float(np.nanpercentile(activity, DARKEST_PERCENTILE)), 1e-9),
        aspect="auto",
        interpolation="nearest",
        extent=(edges[0], edges[-1], first + len(activity) - 0.5, first - 0.5),
    )
    rows, changes = np.nonzero(np.diff(rest > 0.5, axis=1, prepend=False, append=False))
    axes.hlines(first + rows[::2] + 0.35, edges[changes[::2]], edges[changes[1::2]], color=colour(1), linewidth=0.6)
    ticks = np.arange(np.ceil(edges[0] / 6) * 6, edges[-1] + 1e-6, 6)
    axes.set_xticks(ticks, [f"{tick % 24:02.0f}:00" for tick in ticks])
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 7]))
    axes.set(xlabel=data.label("hour"), ylabel=data.label("day"))
    canvas.colorbar(image, ax=axes, label=data.label_with_unit("activity"), extend="max", aspect=35, pad=0.02)
