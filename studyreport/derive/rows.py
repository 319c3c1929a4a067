"""Steps that keep or stack rows."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from studyreport.data.dataset import Dataset, categorical
from studyreport.data.dictionary import Column
from studyreport.derive.conditions import conditions_of
from studyreport.derive.expression_words import where_phrases
from studyreport.derive.expressions import keep_where
from studyreport.derive.origin import Origin
from studyreport.derive.pieces import stack
from studyreport.derive.shared_levels import in_order_of, level_conflict
from studyreport.derive.step import Output, Step, StepContext, check_new_name
from studyreport.errors import OptionError
from studyreport.options import TableName
from studyreport.present.scope_phrases import as_phrase, joined
from studyreport.present.text import listing
from studyreport.schema import Text


class Filter(Step):
    cached: ClassVar[bool] = False

    data: TableName
    where: Text
    scope: Text | None = None

    def run(self, context: StepContext) -> Output:
        data = context.table(self.data)
        kept = keep_where(self.where, data)
        undecided = [loss for loss in kept.exclusions[len(data.exclusions) :] if not loss.by_design]
        facts = {"rows": len(data), "undecided": sum(loss.n for loss in undecided)}
        return Output({"": replace(kept, conditions=(*data.conditions, *conditions_of(self.where, data)))}, facts)

    def missing_rows(self, facts: Mapping[str, Any]) -> tuple[int, int]:
        return facts.get("undecided", 0), facts.get("rows", 0)

    def origin(self, name: str, inputs: Mapping[str, Origin], output: Output) -> Origin:
        source, kept = inputs[self.data], output.tables[""]
        phrases = [as_phrase(self.scope)] if self.scope else where_phrases(self.where, kept.columns, source.phrases)
        undecided = [loss for loss in kept.exclusions if not loss.by_design][-1:] if output.facts["undecided"] else []
        return replace(source, subsets=(*source.subsets, *phrases), undecided=(*source.undecided, *undecided))


class Stack(Step):
    """Tables one below the other, with the columns that all share. `into` says which table a row came from."""

    cached: ClassVar[bool] = False

    tables: Annotated[dict[TableName, Text], Field(min_length=2)]
    into: Text
    label: Text | None = None

    def run(self, context: StepContext) -> Dataset:
        parts = [context.table(name) for name in self.tables]
        first = parts[0]
        shared = [name for name in first.columns if all(name in part.columns for part in parts)]
        check_new_name(self.into, dict.fromkeys(shared), "into")
        for name in shared:
            column = first.columns[name]
            if {part.columns[name].type for part in parts} == {"integer", "number"}:
                column = column.model_copy(update={"type": "number"})
            for position, part in enumerate(parts):
                other = part.columns[name]
                conflict = level_conflict(column, other)
                same_type = column.type == other.type or (column.type, other.type) == ("number", "integer")
                if conflict or not same_type or column.unit != other.unit:
                    detail = f": {conflict}" if conflict else ""
                    message = f"'{name}' differs in type, unit or levels between the tables{detail}. Recode it."
                    raise OptionError("tables", message)
                parts[position] = part.with_column(name, in_order_of(column, part.frame[name]), column)
        origin = Column(type="category", label=self.label, levels=self.tables)
        labelled = [
            part.select(shared).with_column(self.into, categorical(np.full(len(part), position), origin), origin)
            for position, part in enumerate(parts)
        ]
        same_key = labelled[0].key and all(part.key == first.key for part in labelled)
        conditions = [
            one
            for one in first.conditions
            if all(one.name in [other.name for other in part.conditions] for part in parts)
        ]
        return replace(stack(labelled), key=(*first.key, self.into) if same_key else (), conditions=tuple(conditions))

    def origin(self, name: str, inputs: Mapping[str, Origin], output: Output) -> Origin:
        """What all the tables share, and then what sets each apart."""
        first, *others = inputs.values()
        same_population = all(other.population == first.population for other in others)
        shared = [phrase for phrase in first.subsets if all(phrase in other.subsets for other in others)]
        apart = []
        for table, label in self.tables.items():
            phrases = inputs[table].subsets if same_population else inputs[table].phrases
            if own := [phrase for phrase in phrases if phrase not in shared]:
                apart.append(f"“{label}” taken {joined(own)}")
        subsets = (*shared, *([f"with {listing(apart)}"] if apart else []))
        return replace(first, subsets=subsets, undecided=()) if same_population else Origin(name, None, subsets)
