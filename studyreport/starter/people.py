"""Drafts a table's key, and which of its rows Table 1 takes, so that N counts people."""

import re
from collections.abc import Iterator
from itertools import combinations, product

import pandas as pd

from studyreport.data.column_types import MISSING_IDS
from studyreport.data.spellings import level_meaning
from studyreport.starter import adam
from studyreport.starter.findings import DraftTable, Surveyed
from studyreport.starter.guess import ROW_NAME
from studyreport.starter.guess_numbers import CODE_NAME
from studyreport.starter.redcap_export import INSTANCE, arm_of

PERSON_NAME = re.compile(
    r"id|pid|mrn|u?subjid|(subject|subj|participant|patient|pat|pt|person|record|study|case|child|response)"
    r"[\W_]?(id|no|number|code)?",
    re.IGNORECASE,
)
OCCASION_NAME = re.compile(
    r"visit|time|week|month|day|year|wave|session|event|period|phase|occasion|round|trial|date|instance|eye|side|condition",
    re.IGNORECASE,
)
# Up to this many rows a person, repeated ids are taken for slips and not for a design.
MOST_SLIPS = 1.2
MOST_SEARCHED = 50
MOST_AT_FIRST = 0.75
APART = "tells a person's rows apart"


def settle_people(table: DraftTable, found: Surveyed) -> None:
    frame = pd.DataFrame({name: pd.array(cells, dtype="str") for name, cells in found.columns.items()})
    for name, guess in table.columns.items():
        # A blank that stands for No is a value.
        if blank := guess.entry.get("read_as", {}).get(""):
            frame[name] = frame[name].replace("", blank)
    frame = frame.mask(frame.isin(["", *MISSING_IDS]))
    ids = [name for name, guess in table.columns.items() if guess.entry["type"] == "id"]
    declared = [name for name in ids if found.declared[name].type == "id"]
    named = [name for name in ids if PERSON_NAME.fullmatch(name) and (frame[name].nunique() > 1 or len(frame) == 1)]
    unique = [name for name in ids if _is_key(frame, [name])]
    person = next(iter([*declared, *(name for name in named if name in unique), *named, *unique]), None)
    table.table_one = {"data": table.name}
    if person is None:
        table.people = None
        if ids:
            table.doubts.append(
                f"'{ids[0]}' is repeated or missing in some rows, and Table 1 counts rows. If a participant has "
                "several, pick one with 'where' in the plan"
            )
        _doubt_unnamed_person(table, frame)
        return
    table.person, table.people = person, frame[person].nunique()
    key = table.keys.get("key") or next(
        (key for key in _likely_keys(table, found, unique) if _is_key(frame, key)), None
    )
    table.keys |= ({"key": key} if key else {}) | ({"participant": person} if len(ids) > 1 else {})
    if ROW_NAME.fullmatch(person):
        # Row names tell rows apart, whoever they are of.
        table.people = None
        _doubt_unnamed_person(table, frame)
        return
    if frame[person].isna().any():
        table.doubts.append(
            f"'{person}' is missing in {frame[person].isna().sum()} of the rows, each of which counts as a person. "
            "Fill it in, or add fill: down if it stands for the rows below. If they are no data, set last_row"
        )
    if table.people < frame[person].count() or INSTANCE in (key or ()):
        _take_one_row_each(table, frame, person, [name for name in key or () if name != person and name not in ids])


def _doubt_unnamed_person(table: DraftTable, frame: pd.DataFrame) -> None:
    """A column with any name is likely the participant if its values, with a few occasions, tell the rows apart."""
    sizes = frame.iloc[:, :MOST_SEARCHED].nunique()
    occasions = [name for name, size in sizes.items() if OCCASION_NAME.search(name) and 1 < size <= len(frame) / 5]
    recurring = [name for name, size in sizes.items() if 4 < size <= len(frame) / 2]
    for occasion, name in product(occasions, recurring):
        # Most of the possible pairs occur in a design, but few by chance.
        if name != occasion and sizes[name] * sizes[occasion] <= 2 * len(frame) and _is_key(frame, [name, occasion]):
            table.doubts.append(
                f"'{name}' has one row for each '{occasion}', so it may be the participant ({sizes[name]:,} of them), "
                "while Table 1 counts rows. If so, give it type: id, name it in 'participant', and pick one row for "
                "each with 'where' in the plan"
            )
            return


def _is_key(frame: pd.DataFrame, names: list[str]) -> bool:
    return bool(frame[names].notna().all(axis=None)) and not frame.duplicated(names).any()


def _likely_keys(table: DraftTable, found: Surveyed, unique: list[str]) -> Iterator[list[str]]:
    person = table.person or ""
    yield [person]
    if found.system == "CDISC":
        yield from ([person, *key] for key in adam.likely_keys(found))
        return
    kinds = {name: guess.entry["type"] for name, guess in table.columns.items() if not guess.entry.get("missing")}
    occasions = [name for name, kind in kinds.items() if OCCASION_NAME.search(name) and kind not in ("id", "text")]
    occasions.sort(key=lambda name: len(found.columns[name].unique()))
    if table.rows > MOST_SLIPS * (table.people or 0):
        categories = [name for name, kind in kinds.items() if kind in ("category", "ordinal") and name not in occasions]
        yield from ([person, name] for name in occasions + categories)
        yield from ([person, *pair] for pair in combinations((occasions + categories)[:6], 2))
    else:
        yield from ([person, name] for name in occasions if kinds[name] in ("category", "ordinal"))
    yield from ([name] for name in unique)


def _take_one_row_each(table: DraftTable, frame: pd.DataFrame, person: str, occasions: list[str]) -> None:
    people = table.people or 0
    if not occasions and table.rows <= MOST_SLIPS * people:
        table.doubts.append(
            f"'{person}' is repeated in some rows ({people:,} people in {table.rows:,}), and Table 1 counts rows. If "
            "a participant has several, pick one with 'where' in the plan"
        )
        return
    table.set_aside(APART, but=tuple(set(table.columns) - set(occasions)))
    constant = [name for name in table.variables if frame.groupby(person)[name].nunique().max() <= 1]
    first = _first_occasion(table, frame, occasions[0]) if len(occasions) == 1 and INSTANCE not in occasions else None
    several = f"'{person}' is repeated, with {people:,} people in {table.rows:,} rows"
    if INSTANCE in occasions:
        table.table_one = None
        table.set_aside("in a repeating form")
    elif first and (first[1] == people or not constant or table.keys.get("only_form")):
        table.table_one = {"data": table.name, "where": first[0]}
        told = table.notes if table.keys.get("only_form") and first[1] >= MOST_AT_FIRST * people else table.doubts
        told.append(f"{several}. Table 1 takes the {first[1]:,} with {first[0]}; see 'where' in the plan")
    elif constant:
        _aggregate(table, person, constant)
        table.doubts.append(
            f"{several}. Table 1 counts each once, and has only the columns that are the same in all their rows"
        )
    elif site := _numbering_site(table, frame, person):
        _count_within_sites(table, frame, person, site)
    else:
        table.table_one = None
        table.set_aside("differs within a person")
        table.doubts.append(f"{several}, so there is no Table 1. Pick one row for each with 'where' in the plan")


def _aggregate(table: DraftTable, by: str | list[str], constant: list[str]) -> None:
    columns = {
        name: {"of": name, "stat": "first"} for name in constant if name not in ([by] if isinstance(by, str) else by)
    }
    table.steps[step := f"{table.name}_people"] = {
        "kind": "aggregate",
        "data": table.name,
        "by": by,
        "columns": columns,
    }
    table.table_one = {"data": step}
    table.set_aside("differs within a person", but=tuple(constant))


def _numbering_site(table: DraftTable, frame: pd.DataFrame, person: str) -> str | None:
    """A centre that numbers its own people, if there is one: nothing is the same in all the rows of an id."""
    sites = (name for name in table.columns if name != person and CODE_NAME.search(name) and frame[name].notna().all())
    return next((name for name in sites if frame.groupby(person)[name].nunique().max() > 1), None)


def _count_within_sites(table: DraftTable, frame: pd.DataFrame, person: str, site: str) -> None:
    people = frame.groupby([site, person])
    table.people, table.person = people.ngroups, None
    # As an id, it would make one participant of several.
    table.columns[person].entry["type"] = "text"
    table.keys.pop("participant", None)
    if table.columns[site].aside == APART:
        table.columns[site].aside = None
    if people.ngroups < len(frame):
        constant = [name for name in table.variables if people[name].nunique().max() <= 1]
        if set(constant) - {site}:
            _aggregate(table, [site, person], constant)
        else:
            table.table_one = None
    table.doubts.append(
        f"'{person}' is taken to be numbered within each '{site}', which makes {people.ngroups:,} people. To match "
        f"their rows, add a column of unique ids to the file. If '{person}' is unique already, give it type: id"
    )


def _first_occasion(table: DraftTable, frame: pd.DataFrame, name: str) -> tuple[str, int] | None:
    """The expression that picks it, and its number of rows."""
    entry = table.columns[name].entry
    if not OCCASION_NAME.search(name) or "`" in name:
        return None
    column, meanings = name if name.isidentifier() else f"`{name}`", frame[name].map(level_meaning)
    if "levels" in entry:
        occurring = [level for level in entry["levels"] if (meanings == level_meaning(level)).any()]
        # Each arm of a REDCap project has a first event of its own.
        firsts = {arm_of(level): level for level in reversed(occurring)}
        level, alike = occurring[0], [level for level in occurring if level in firsts.values()]
        rows = int(meanings.isin(list(map(level_meaning, alike))).sum())
        return f"{column} in {alike!r}" if alike[1:] else f"{column} == {level!r}", rows
    if entry["type"] in ("number", "integer") and pd.api.types.is_float_dtype(meanings):
        return f"{column} == {meanings.min():.15g}", int((meanings == meanings.min()).sum())
    return None
