"""`response_components`: the directions along which the markers' responses move together."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from studyreport.data.dataset import Dataset, categorical
from studyreport.data.dictionary import NUMERIC, Column
from studyreport.derive.dynamics.responses import CONDITION
from studyreport.derive.dynamics.series import TIME, check_distinct, matrix, require_columns, table_of
from studyreport.derive.step import Output, Step, StepContext
from studyreport.errors import OptionError, suggest
from studyreport.models.uncentred_pca import Components, uncentred_pca
from studyreport.options import CategoryColumn, NumberColumn, TableName
from studyreport.present.text import in_sentence
from studyreport.schema import OneOrMore


class ResponseComponents(Step):
    """The components come from the mean responses of the groups in `by`; each participant is then projected on them."""

    data: TableName
    markers: list[NumberColumn] = Field(min_length=2)
    by: Annotated[list[CategoryColumn], OneOrMore] = Field(default_factory=list)
    components: int = Field(default=1, ge=1)
    positive: NumberColumn | None = None

    def run(self, context: StepContext) -> Output:
        self._check(context)
        data = context.table(self.data)
        data = data.having(*self.by, CONDITION, TIME)
        ids = [str(data.participant), CONDITION]
        if data.frame.duplicated([*ids, TIME]).any():
            raise OptionError(
                "data", f"'{self.data}' has several rows for a participant, condition and time. Filter it."
            )
        data = replace(data, frame=data.frame.sort_values([*ids, TIME], ignore_index=True))
        found = self._components(data)
        scores = self._scores(data, found, ids)
        tables = {"": scores, "summary": self._summary(scores, ids), "loadings": self._loadings(data, found)}
        positive = data.label(self.positive) if self.positive else None
        if found is None:
            warning = f"'{self.data}' has no components: too few mean responses have every marker, or all are 0."
            return Output(tables, {"pc1_share": None, "positive": positive}, (warning,))
        return Output(tables, {"pc1_share": float(found.shares[0]), "positive": positive})

    def _check(self, context: StepContext) -> None:
        needs = {CONDITION: ("category",), TIME: NUMERIC}
        require_columns(context, self.data, "data", needs, "model_responses or event_responses")
        check_distinct([CONDITION, TIME, *self.markers, *self.by], "markers")
        if self.positive and self.positive not in self.markers:
            raise OptionError("positive", f"'{self.positive}' is not a marker. {suggest(self.positive, self.markers)}")
        if self.components > len(self.markers):
            raise OptionError("components", f"{len(self.markers)} markers have at most as many components. Lower it.")

    def _components(self, data: Dataset) -> Components | None:
        means = data.frame.groupby([*self.by, CONDITION, TIME], observed=True)[self.markers].mean().dropna()
        if len(means) <= self.components or not means.to_numpy().any():
            return None
        if flat := [name for name in self.markers if means[name].nunique() < 2]:
            raise OptionError("markers", f"'{flat[0]}' does not vary, so it cannot be scaled. Leave it out.")
        return uncentred_pca(means.to_numpy(), self.markers.index(self.positive) if self.positive else None)

    def _scores(self, data: Dataset, found: Components | None, ids: list[str]) -> Dataset:
        values = found.scores(matrix(data, self.markers)) if found else np.full((len(data), self.components), np.nan)
        scores = replace(data.select([*ids, *self.by, TIME]), key=(*ids, TIME))
        for at in range(self.components):
            name, label = f"pc{at + 1}", f"PC{at + 1}"
            scores = scores.with_column(name, values[:, at], Column(type="number", label=f"{label} score"))
            change = scores.frame.groupby(ids, observed=True)[[name, TIME]].diff()
            velocity = Column(type="number", label=f"{label} velocity", unit="per s")
            scores = scores.with_column(f"{name}_velocity", change[name] / change[TIME], velocity)
        return scores

    def _summary(self, scores: Dataset, ids: list[str]) -> Dataset:
        """Each response's mean on the first component after onset, its side, and its rank within the participant."""
        after = scores.frame[scores.frame[TIME] > 0]
        frame = after.groupby([*ids, *self.by], observed=True)["pc1"].mean().reset_index()
        summary = replace(scores.select([*ids, *self.by]), frame=frame, key=tuple(ids))
        means, people = frame["pc1"], frame.groupby(ids[0])["pc1"]
        # Ranks among fewer conditions would mean something else.
        ranks = people.rank().where(people.transform("count") == frame[CONDITION].nunique())
        positive = (means > 0).astype("boolean").mask(means.isna() | (means == 0))
        return (
            summary.with_column("pc1", means, Column(type="number", label="Mean PC1 score"))
            .with_column("positive", positive, Column(type="boolean", label="Positive mean PC1 score"))
            .with_column("rank", ranks, Column(type="number", label="Rank along PC1"))
        )

    def _loadings(self, data: Dataset, found: Components | None) -> Dataset:
        count, markers = self.components, len(self.markers)
        loadings, shares = (found.loadings[:, :count], found.shares[:count]) if found else (np.empty(0), np.empty(0))
        component = Column(type="category", label="Component", levels={f"pc{n}": f"PC{n}" for n in range(1, count + 1)})
        marker = Column(type="category", label="Marker", levels={name: data.label(name) for name in self.markers})
        columns = {
            "component": (component, categorical(np.arange(len(shares)).repeat(markers), component)),
            "marker": (marker, categorical(np.tile(np.arange(markers), len(shares)), marker)),
            "loading": (Column(type="number", label="Loading"), loadings.T.ravel()),
            "share": (Column(type="number", label="Share of variance"), shares.repeat(markers)),
        }
        return table_of(columns, ("component", "marker"))

    def methods(self, facts: Mapping[str, Any]) -> str:
        sign = f"the loading of {in_sentence(facts['positive'])}" if self.positive else "its largest loading"
        return (
            f"The {'groups’ ' * bool(self.by)}mean responses were stacked, and each marker was scaled to unit variance "
            f"but not centred, so that the origin still means no change. The sign of each principal component (PC) was "
            f"fixed by making {sign} positive. Each participant’s responses were projected on the components, and "
            "velocities were the differences between successive scores per second."
        )
