"""A named population: exclusion criteria applied in order, counted for a flow diagram."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from studyreport.data.dataset import Condition, Dataset, Exclusion
from studyreport.derive.expressions import condition
from studyreport.derive.origin import Origin
from studyreport.derive.step import Output, Step, StepContext
from studyreport.errors import OptionError
from studyreport.options import CategoryColumn, TableName
from studyreport.present.scope_phrases import as_phrase
from studyreport.schema import Schema, Text


class Criterion(Schema):
    reason: Text
    when: Text
    if_missing: Literal["keep", "exclude"] | None = None


class Population(Step):
    """A participant is counted under the first criterion that any of their rows meets."""

    cached: ClassVar[bool] = False

    kind: str = "population"
    data: TableName
    label: Text = "Analysed"
    start: Text = "Assessed"
    scope: Text | None = None
    by: CategoryColumn | None = None
    exclude: list[Criterion] = Field(default_factory=list)

    def missing_reasons(self) -> list[str]:
        criteria = map(Criterion.model_validate, self.exclude)
        return [criterion.reason for criterion in criteria if re.search(r"(?<!not )\bmissing\(", criterion.when)]

    def run(self, context: StepContext) -> Output:
        data = context.table(self.data)
        people = data.person_codes()
        arms = self._arms(data, people)
        remaining = np.ones(len(arms), dtype=bool)
        exclusions, warnings = [], []
        for position, criterion in enumerate(self.exclude):
            masks = condition(criterion.when, data, ("exclude", position, "when"))
            holds, undecided = (np.bincount(people, mask, len(arms)) > 0 for mask in masks)
            undecided &= remaining & ~holds
            dropped = remaining & (holds | undecided if criterion.if_missing == "exclude" else holds)
            remaining &= ~dropped
            groups = {label: int((dropped & (arms == at)).sum()) for at, label in enumerate(self._labels(data))}
            exclusions.append(Exclusion(criterion.reason, int(dropped.sum()), "participants", self.label, groups))
            if undecided.any() and criterion.if_missing is None:
                who = "1 participant, who was" if undecided.sum() == 1 else f"{undecided.sum()} participants, who were"
                warnings.append(
                    f'A missing value leaves "{criterion.when}" undecided for {who} kept. '
                    "Set the criterion's 'if_missing' to keep or exclude."
                )
        kept = replace(data.keep(remaining[people]), exclusions=(*data.exclusions, *exclusions))
        if data.participant:
            left_out = frozenset(data.frame[data.participant][~remaining[people]])
            kept = replace(kept, conditions=(*data.conditions, Condition(f"the population '{context.name}'", left_out)))
        return Output({"": kept}, {"n": int(remaining.sum()), "excluded": int((~remaining).sum())}, tuple(warnings))

    def origin(self, name: str, inputs: Mapping[str, Origin], output: Output) -> Origin:
        source, title = inputs[self.data], self.label if "label" in self.model_fields_set else name.replace("_", " ")
        phrase = as_phrase(self.scope) if self.scope else f"in the population “{title}”"
        own = {name: output.facts["excluded"] > 0} if self.exclude else {}
        return replace(source, population=phrase, excluding={**source.excluding, **own})

    def methods(self, facts: Mapping[str, Any]) -> str | None:
        if not self.exclude:
            return None
        reasons = ", ".join(f"“{criterion.reason.rstrip('.')}”" for criterion in self.exclude)
        order = ", in this order" if len(self.exclude) > 1 else ""
        return f"The population “{self.label}” excludes participants for {reasons}{order}."

    def _labels(self, data: Dataset) -> list[str]:
        return list(data.levels(self.by).values()) if self.by else []

    def _arms(self, data: Dataset, people: np.ndarray) -> np.ndarray:
        """Each participant's level of `by`, or -1."""
        arms = np.full(people.max(initial=-1) + 1, -1)
        if self.by:
            codes = data.codes(self.by)
            np.maximum.at(arms, people, codes)
            if ((codes >= 0) & (codes != arms[people])).any():
                raise OptionError("by", f"'{self.by}' differs within a participant. Use a column that does not.")
        return arms
