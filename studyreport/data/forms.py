"""Forms, as in REDCap: an export has 0 for every box of a form that nobody filled in, and a row for every event."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from studyreport.data.cells import Cells, cells_as_text
from studyreport.data.dictionary import TableSpec

STATUS_ENDING = "_complete"
# What a box or a form's status holds when nobody has touched it.
UNTOUCHED = ("", "0", "0.0", "unchecked", "incomplete", "false", "no")
UNOPENED_SURVEY = "[not completed]"


def filled_in(answers: Mapping[str, pa.Array], boxes: set[str], rows: int) -> np.ndarray:
    """The rows in which a form has an answer, a ticked box, or a status beyond the first."""
    filled = np.zeros(rows, dtype=bool)
    for name, cells in answers.items():
        nothing = UNTOUCHED if name in boxes or name.endswith(STATUS_ENDING) else ("",)
        untouched = pc.is_in(pc.utf8_lower(cells_as_text(cells)), pa.array([*nothing, "na", UNOPENED_SURVEY]))
        filled |= ~untouched.to_numpy(zero_copy_only=False)
    return filled


def with_everyone(filled: np.ndarray, ids: pa.Array) -> np.ndarray:
    """Adds the first row of each person who has none: the form with the record's id exists for every record."""
    people = pd.Series(pd.array(cells_as_text(ids), dtype="str"))
    return filled | (~people.isin(people[filled]) & ~people.duplicated()).to_numpy()


def apply_forms(cells: Cells, spec: TableSpec) -> tuple[Cells, dict[str, np.ndarray]]:
    """The rows that the table keeps, and for each box the mask of those in which its question was answered."""
    asked, kept = dict[str, np.ndarray](), None
    person = spec.participant_column
    for form, listed in spec.forms.items():
        answers = {name: cells.columns[name] for name in listed if name in cells.columns and name != person}
        boxes = {name for name in answers if spec.columns[name].question}
        filled = filled_in(answers, boxes, len(cells.row_numbers))
        asked |= dict.fromkeys(boxes, filled)
        if form == spec.only_form:
            kept = (
                with_everyone(filled, cells.columns[person]) if person in cells.columns and person in listed else filled
            )
    for name in (name for name in cells.columns if spec.columns[name].no_answer):
        answered = ~filled_in({name: cells.columns[name]}, {name}, len(cells.row_numbers))
        for box in cells.columns:
            if spec.columns[box].question == spec.columns[name].question and not spec.columns[box].no_answer:
                asked[box] = asked.get(box, answered) & answered
    if kept is None:
        return cells, asked
    return replace(
        cells,
        columns={name: values.filter(kept) for name, values in cells.columns.items()},
        times={name: values.filter(kept) for name, values in cells.times.items()},
        row_numbers=cells.row_numbers[kept],
    ), {name: filled[kept] for name, filled in asked.items()}
