"""A REDCap export, of codes or of labels: its forms, checkboxes, events and repeating instruments."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from studyreport.data.forms import STATUS_ENDING, filled_in, with_everyone
from studyreport.starter.findings import Declared, Surveyed
from studyreport.starter.missing_codes import REDCAP_CODES
from studyreport.starter.redcap import NO_YES

EVENT, INSTRUMENT, INSTANCE = "redcap_event_name", "redcap_repeat_instrument", "redcap_repeat_instance"
BY_LABEL = {"Event Name": EVENT, "Repeat Instrument": INSTRUMENT, "Repeat Instance": INSTANCE}
STATUS = {"0": "Incomplete", "1": "Unverified", "2": "Complete"}
BOX, LABELLED_BOX = re.compile(r"(\w+?)___(\w+)"), re.compile(r"(.+?):? \(choice=(.*)\)")
LABELLED_STATUS = re.compile(r"Complete\?(_\d+)?")
BOX_CODES = (*REDCAP_CODES, "NI", "INV")
OWN_COLUMN = "REDCap's own column"


def is_redcap_export(table: Surveyed, described: dict[str, Declared]) -> bool:
    names = list(table.columns)
    if sum(name in described for name in names) > min(1, len(names) - 1):
        return True
    marks = any(name.startswith("redcap_") or name in BY_LABEL or LABELLED_BOX.fullmatch(name) for name in names)
    marks = marks or any(map(LABELLED_STATUS.fullmatch, names))
    return marks or (names[0].endswith("_id") and any(BOX.fullmatch(name) or _is_status(table, name) for name in names))


def _is_status(table: Surveyed, name: str) -> bool:
    allowed = {"", "NA", *STATUS, *STATUS.values()}
    return name.endswith(STATUS_ENDING) and set(pc.unique(table.columns[name]).to_pylist()) <= allowed


def redcap_tables(table: Surveyed, described: dict[str, Declared]) -> list[Surveyed]:
    """One table; or, with events or repeating instruments, one for each form."""
    table = _with_usual_names(replace(table, system="REDCap"))
    record = next((name for name in table.columns if name in described and described[name].type == "id"), None)
    record = record or next(name for name in table.columns if name != "column_1")
    forms = _forms(table, described, record)
    for name, own in table.declared.items():
        table.declared[name] = _describe(table, name, own, described.get(name), record)
    _mark_boxes_of_missing_codes(table, described)
    if any(name in table.columns for name in (EVENT, INSTANCE)) and forms:
        return list(_by_form(table, forms, record))
    boxed = {form: _answers(table, names) for form, names in forms.items() if _boxes(table, names)}
    # Boxes alone cannot tell an empty form from 'none of these'.
    if telling := {form: names for form, names in boxed.items() if len(_boxes(table, names)) < len(names)}:
        table.keys["forms"] = telling
    for form, names in boxed.items():
        empty = int((~_filled(table, names)).sum())
        if empty and form in telling:
            table.notes.append(f"the form {form} is empty in {empty} of the rows, where its boxes count as missing")
        elif empty:
            table.doubts.append(
                f"no box of the form {form} is ticked in {empty} of the rows, which count as No. If it was not "
                "filled in there, list its columns under 'forms'"
            )
    return [table]


def _with_usual_names(table: Surveyed) -> Surveyed:
    """An export of labels calls every status column 'Complete?'."""
    statuses = [name for name in table.columns if LABELLED_STATUS.fullmatch(name)]
    names = BY_LABEL | {name: f"form_{number}{STATUS_ENDING}" for number, name in enumerate(statuses, 1)}
    declared = {
        names.get(name, name): replace(own, keys={"source": name} | own.keys, doubts=()) if name in names else own
        for name, own in table.declared.items()
    }
    return replace(
        table, columns={names.get(name, name): cells for name, cells in table.columns.items()}, declared=declared
    )


def _forms(table: Surveyed, described: dict[str, Declared], record: str) -> dict[str, list[str]]:
    """As the data dictionary has them. Without one, a form's columns are those before its status."""
    forms: dict[str, list[str]] = {}
    form = None
    for name in reversed(table.columns):
        if name in described and described[name].form:
            form = described[name].form
        elif _is_status(table, name):
            form = name.removesuffix(STATUS_ENDING)
        if form and name not in (record, "column_1") and not name.startswith("redcap_"):
            forms.setdefault(form, []).insert(0, name)
    placed = {record, *(name for names in forms.values() for name in names)}
    rest = [name for name in table.columns if name not in placed and not name.startswith("redcap_")]
    return dict(reversed(forms.items())) | ({"other": rest} if rest and forms else {})


def _boxes(table: Surveyed, names: list[str]) -> set[str]:
    return {name for name in names if "question" in table.declared[name].keys}


def _describe(table: Surveyed, name: str, own: Declared, described: Declared | None, record: str) -> Declared:
    if described:
        keys, doubts = own.keys | described.keys, own.doubts + described.doubts
        return replace(described, stored_as=own.stored_as, missing=own.missing, keys=keys, doubts=doubts)
    if name == record:
        return replace(own, type="id")
    if _is_status(table, name):
        return replace(own, type="category", levels=STATUS, aside="a form's status")
    if name == EVENT:
        events = _in_study_order(table, record)
        levels = {"levels": events} if events else {}
        return replace(own, label="Event", aside=OWN_COLUMN, keys=own.keys | levels)
    if name == INSTANCE:
        return replace(own, label="Instance", type="integer", aside=OWN_COLUMN)
    if name in (INSTRUMENT, "redcap_survey_identifier") or name.endswith("_timestamp"):
        return replace(own, type="text", aside=OWN_COLUMN)
    if box := LABELLED_BOX.fullmatch(own.label or name) or BOX.fullmatch(name):
        question = box[1].replace("_", " ").capitalize() if box.re is BOX else box[1]
        keys = own.keys | {"question": question}
        return replace(own, label=f"{question}: {box[2]}", type="category", levels=own.levels or NO_YES, keys=keys)
    return own


def _mark_boxes_of_missing_codes(table: Surveyed, described: dict[str, Declared]) -> None:
    """REDCap exports a missing-data code of a checkbox field as one more box, such as sym___unk."""
    boxes = {name: box for name in table.columns if (box := BOX.fullmatch(name))}
    codes = [name for name, box in boxes.items() if name not in described and box[2].upper() in BOX_CODES]
    for name in codes:
        choices = [other for other, box in boxes.items() if box[1] == boxes[name][1] and other not in codes]
        if choices and (question := table.declared[choices[0]].keys.get("question")):
            doubt = (
                "a tick here is taken for a missing code, so the other boxes are missing. If not, remove 'no_answer'"
            )
            own = table.declared[name]
            keys = own.keys | {"question": question, "no_answer": True}
            table.declared[name] = replace(own, keys=keys, aside="a missing code", doubts=(doubt,))


def _in_study_order(table: Surveyed, record: str) -> list[str]:
    """Each record's rows follow the study's order of events, but the first record may lack the first event."""
    frame = pd.DataFrame({name: pd.array(table.columns[name], dtype="str") for name in (record, EVENT)})
    frame = frame[frame[EVENT] != ""].drop_duplicates()
    latest = frame.groupby(record).cumcount().groupby(frame[EVENT], sort=False).max()
    return latest.sort_values(kind="stable").index.tolist()


def _answers(table: Surveyed, names: list[str]) -> list[str]:
    """A calculated field can have a value on a form that nobody opened."""
    return [name for name in names if not table.declared[name].is_computed]


def _filled(table: Surveyed, names: list[str]) -> np.ndarray:
    return filled_in({name: table.columns[name] for name in _answers(table, names)}, _boxes(table, names), len(table))


def _by_form(table: Surveyed, forms: dict[str, list[str]], record: str) -> Iterator[Surveyed]:
    for position, (form, names) in enumerate(forms.items()):
        is_first, filled = position == 0, _filled(table, names)
        filled = with_everyone(filled, table.columns[record]) if is_first else filled
        rows = {name: cells.filter(filled) for name, cells in table.columns.items()}
        instances = set(pc.unique(rows[INSTANCE]).to_pylist()) if INSTANCE in rows else set()
        repeats = bool(instances - {"", "NA"})
        events = [EVENT] * (EVENT in rows and len(pc.unique(rows[EVENT])) > 1)
        # Each arm has events of its own, so a form that is filled in once may still lie in several.
        once = len(pc.unique(rows[record])) == len(rows[record]) and len(set(map(occasion_of, _events(rows)))) <= 1
        key = [record, *events * (not once), *[INSTANCE] * repeats]
        site = [name for name in table.columns if name == "redcap_data_access_group" and is_first]
        declared = {name: table.declared[name] for name in (record, *events, *key, *site, *names)}
        if repeats and (blanks := instances & {"", "NA"}):
            # A form may repeat in some events only.
            keys = declared[INSTANCE].keys | {"read_as": dict.fromkeys(sorted(blanks), "1")}
            declared[INSTANCE] = replace(declared[INSTANCE], keys=keys)
        listed = [record] * is_first + _answers(table, names)
        yield replace(
            table,
            name=form,
            columns={name: rows[name] for name in declared},
            declared=declared,
            keys=table.keys | {"key": key, "forms": {form: listed}, "only_form": form},
            doubts=table.doubts * is_first,
            notes=[f"the rows of this form: {filled.sum():,} of the file's {len(table):,}"],
        )


def _events(rows: dict[str, pa.Array]) -> list[str]:
    return pc.unique(rows[EVENT]).to_pylist() if EVENT in rows else []


def occasion_of(event: str) -> str:
    """baseline_arm_1 and baseline_arm_2 are one occasion."""
    return re.sub(r"_arm_\d+\w?$| \(Arm \d+.*", "", event)


def arm_of(event: str) -> str:
    return event.removeprefix(occasion_of(event))
