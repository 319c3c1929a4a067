"""A Qualtrics export: its row of question texts, its own columns, and its questions with several answers."""

import re
from dataclasses import replace

import pyarrow.compute as pc

from studyreport.starter.findings import Declared, Surveyed
from studyreport.starter.redcap import NO_YES, without_markup

OWN_COLUMNS = re.compile(
    r"(Start|End|Recorded)Date|Status|IPAddress|Progress|Duration.*in.seconds.*|Finished|Recipient\w+"
    r"|External\w*Reference|Location\w+|DistributionChannel|UserLanguage|ResponseSet|Q_\w+|.+_(First|Last) Click"
    r"|.+_Page Submit|.+_Click Count|.+_DO(_\w+)?"
)
PERSONAL = re.compile(r"IPAddress|Recipient\w+|External\w*Reference|Location\w+|.+_DO(_\w+)?")
RESPONSE = re.compile(r"Response[iI][dD]")
MOST_COMBINATIONS = 64


def is_qualtrics_export(table: Surveyed) -> bool:
    marked = any("ImportId" in cell for row in table.label_rows for cell in row.values())
    return marked or ("StartDate" in table.columns and any(map(RESPONSE.fullmatch, table.columns)))


def qualtrics_table(table: Surveyed) -> Surveyed:
    table.system = "Qualtrics"
    labels = next((row for row in table.label_rows if not any("ImportId" in cell for cell in row.values())), {})
    for name, own in table.declared.items():
        label = without_markup(labels.get(name) or own.label or "").replace(" - Selected Choice", "") or None
        own = replace(own, label=label)
        if RESPONSE.fullmatch(name):
            own = replace(own, type="id")
        elif OWN_COLUMNS.fullmatch(name):
            own = replace(own, type="text" if PERSONAL.fullmatch(name) else own.type, aside="Qualtrics' own column")
        table.declared[name] = own
    if table.label_rows:
        table.doubts = [doubt for doubt in table.doubts if "units or labels" not in doubt]
        table.notes.append("Qualtrics' rows below the heading give the labels, and are not data")
    _doubt_the_responses(table)
    _join_split_answers(table)
    for name in list(table.columns):
        _split_joined_answers(table, name)
    return table


def _answers(table: Surveyed, name: str) -> list[str]:
    return [cell for cell in pc.unique(table.columns[name]).to_pylist() if cell]


def _doubt_the_responses(table: Surveyed) -> None:
    kinds = {
        "Status": ("previews, tests or spam", ("Survey Preview", "Survey Test", "Spam", "1", "2", "8", "9")),
        "Finished": ("unfinished", ("False", "FALSE", "0")),
    }
    for name, (what, values) in kinds.items():
        if count := name in table.columns and sum(cell in values for cell in table.columns[name].to_pylist()):
            table.doubts.append(
                f"by '{name}', {count} of the responses are {what}. They count, unless the plan has a 'where'"
            )


def _choice(own: Declared, question: str, choice: str, read_as: dict[str, str]) -> Declared:
    keys = own.keys | {"levels": NO_YES, "question": question, "read_as": read_as}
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
                table.declared[name] = _choice(table.declared[name], question, choice, {"": "0", choice: "1"})
            table.keys["forms"] = table.keys.get("forms", {}) | {stem: names}
            table.notes.append(f"in {stem}, a blank is No if another choice was made, and else missing")


def _split_joined_answers(table: Surveyed, name: str) -> None:
    """One column with the choices joined by commas. A comma within a choice has a space after it."""
    answers, own = _answers(table, name), table.declared[name]
    parts = {answer: re.split(r",(?! )", answer) for answer in answers}
    choices = list(dict.fromkeys(choice for own_parts in parts.values() for choice in own_parts))
    are_numbers = all(re.fullmatch(r"\d+(,\d+)?", answer) for answer in answers)
    is_joined = any(len(own_parts) > 1 for own_parts in parts.values()) and len(choices) <= len(answers)
    if (
        own.aside
        or own.type
        or not is_joined
        or len(answers) > MOST_COMBINATIONS
        or (are_numbers and max(map(len, choices)) > 1)
    ):
        return
    columns, declared = {}, {}
    for number, choice in enumerate(sorted(choices), 1):
        read_as = {answer: str(int(choice in own_parts)) for answer, own_parts in parts.items()}
        columns[f"{name}_{number}"] = table.columns[name]
        source = replace(own, keys={"source": name} | own.keys)
        declared[f"{name}_{number}"] = _choice(source, own.label or name, choice, read_as)
    if are_numbers or not columns.keys().isdisjoint(table.columns):
        # Codes would be read as the levels 0 and 1 in a later export.
        doubt = "several answers seem to be joined by commas. Export them as text, or split into columns"
        table.declared[name] = replace(own, type="text", aside="several answers in a cell", doubts=(doubt,))
        return
    table.columns = {
        new: cells
        for old in table.columns
        for new, cells in (columns if old == name else {old: table.columns[old]}).items()
    }
    table.declared |= declared
    table.notes.append(f"{name} allows several answers, and has a column for each")
