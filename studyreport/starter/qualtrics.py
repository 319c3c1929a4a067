"""A Qualtrics export: its row of question texts, its own columns, and its questions with several answers."""

import re
from dataclasses import replace

import pyarrow.compute as pc

from studyreport.data.column_types import choices_in
from studyreport.starter.findings import Declared, Surveyed
from studyreport.starter.redcap import NO_YES, without_markup

OWN_COLUMNS = re.compile(
    r"(Start|End|Recorded)Date|Status|IPAddress|Progress|Duration.*in.seconds.*|Finished|Recipient\w+"
    r"|External\w*Reference|Location\w+|DistributionChannel|UserLanguage|ResponseSet|Q_\w+|.+_(First|Last) Click"
    r"|.+_Page Submit|.+_Click Count|.+_DO(_\w+)?"
)
PERSONAL = re.compile(r"IPAddress|Recipient\w+|External\w*Reference|Location\w+|.+_DO(_\w+)?")
RESPONSE = re.compile(r"Response[iI][dD]")
MOST_CHOICES = 30


def is_qualtrics_export(table: Surveyed) -> bool:
    marked = any("ImportId" in cell for row in table.label_rows for cell in row.values())
    return (
        marked
        or bool(_legacy_names(table))
        or ("StartDate" in table.columns and any(map(RESPONSE.fullmatch, table.columns)))
    )


def _legacy_names(table: Surveyed) -> dict[str, str]:
    """The legacy export calls its own columns V1 to V10, and has their names in the row below."""
    below = table.label_rows[0] if table.label_rows else {}
    names = {name: cell for name, cell in below.items() if re.fullmatch(r"V\d+", name)}
    return names if RESPONSE.fullmatch(names.get("V1", "")) else {}


def qualtrics_table(table: Surveyed) -> Surveyed:
    table.system, legacy = "Qualtrics", _legacy_names(table)
    labels = next((row for row in table.label_rows if not any("ImportId" in cell for cell in row.values())), {})
    for name, own in table.declared.items():
        label = without_markup(labels.get(name) or own.label or "").replace(" - Selected Choice", "") or None
        own = replace(own, label=label)
        role = legacy.get(name, name)
        if RESPONSE.fullmatch(role):
            own = replace(own, type="id")
        elif name in legacy or OWN_COLUMNS.fullmatch(name):
            # As text, a later export may have any status.
            is_text = PERSONAL.fullmatch(role) or role in ("Name", "EmailAddress", "Status", "Finished")
            own = replace(own, type="text" if is_text else own.type, aside="Qualtrics' own column")
        table.declared[name] = own
    if table.label_rows:
        table.doubts = [doubt for doubt in table.doubts if "units or labels" not in doubt]
        table.notes.append("Qualtrics' rows below the heading give the labels, and are not data")
    _doubt_the_responses(table, {role: name for name, role in legacy.items()})
    _join_split_answers(table)
    for name in list(table.columns):
        _split_joined_answers(table, name)
    return table


def _answers(table: Surveyed, name: str) -> list[str]:
    return [cell for cell in pc.unique(table.columns[name]).to_pylist() if cell]


def _doubt_the_responses(table: Surveyed, by_role: dict[str, str]) -> None:
    kinds = {
        "Status": ("previews, tests or spam", ("Survey Preview", "Survey Test", "Spam", "1", "2", "8", "9")),
        "Finished": ("unfinished", ("False", "FALSE", "0")),
    }
    for role, (what, values) in kinds.items():
        name = by_role.get(role, role)
        found = [cell for cell in table.columns[name].to_pylist() if cell in values] if name in table.columns else []
        if found:
            table.doubts.append(
                f"by '{name}', {len(found)} of the responses are {what}. They count, unless the plan has a 'where', "
                f"such as: {name} not in {sorted(set(found))}"
            )


def _choice(own: Declared, question: str, choice: str, reading: dict[str, object]) -> Declared:
    keys = own.keys | {"levels": NO_YES, "question": question} | reading
    return replace(own, label=f"{question}: {choice}", levels={}, keys=keys)


def _join_split_answers(table: Surveyed) -> None:
    """A column for each choice, which is blank unless chosen. Who chose none is taken not to have answered."""
    questions: dict[tuple[str, str], list[str]] = {}
    for name, own in table.declared.items():
        if (item := re.fullmatch(r"(.+)_\d+", name)) and " - " in (own.label or ""):
            questions.setdefault((item[1], (own.label or "").rpartition(" - ")[0]), []).append(name)
    for (stem, question), names in questions.items():
        choices = {name: (table.declared[name].label or "").rpartition(" - ")[2] for name in names}
        if len(names) > 1 and all(set(_answers(table, name)) <= {"1", choices[name]} for name in names):
            for name, choice in choices.items():
                table.declared[name] = _choice(
                    table.declared[name], question, choice, {"read_as": {"": "0", choice: "1"}}
                )
            table.keys["forms"] = table.keys.get("forms", {}) | {stem: names}
            table.notes.append(f"in {stem}, a blank is No if another choice was made, and else missing")


def _split_joined_answers(table: Surveyed, name: str) -> None:
    """One column with the choices joined by commas."""
    answers, own = _answers(table, name), table.declared[name]
    parts = {answer: choices_in(answer) for answer in answers}
    choices = list(dict.fromkeys(choice for own_parts in parts.values() for choice in own_parts))
    are_numbers = all(re.fullmatch(r"\d+(,\d+)?", answer) for answer in answers)
    is_joined = any(len(own_parts) > 1 for own_parts in parts.values()) and len(choices) <= len(answers)
    if (
        own.aside
        or own.type
        or not is_joined
        or len(choices) > MOST_CHOICES
        or (are_numbers and max(map(len, choices)) > 1)
    ):
        return
    columns, declared = {}, {}
    for number, choice in enumerate(sorted(choices), 1):
        columns[f"{name}_{number}"] = table.columns[name]
        source = replace(own, keys={"source": name} | own.keys)
        declared[f"{name}_{number}"] = _choice(source, own.label or name, choice, {"choice": choice})
    if are_numbers or not columns.keys().isdisjoint(table.columns):
        # 1,3 may as well be a number with a decimal comma.
        doubt = "several answers seem to be joined by commas. Give each a column with this 'source' and its 'choice'"
        table.declared[name] = replace(own, type="text", aside="several answers in a cell", doubts=(doubt,))
        return
    table.columns = {
        new: cells
        for old in table.columns
        for new, cells in (columns if old == name else {old: table.columns[old]}).items()
    }
    table.declared |= declared
    table.notes.append(f"{name} allows several answers, and has a column for each")
