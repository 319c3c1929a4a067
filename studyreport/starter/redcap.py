"""A REDCap data dictionary: the labels, choices, types, limits and forms of an export's columns."""

import contextlib
import html
import re
from dataclasses import replace

from studyreport.data.spellings import loose
from studyreport.starter.findings import Declared, Surveyed

# As the web interface names the columns, and as the API does.
HEADINGS = {
    "name": ["Variable / Field Name", "field_name"],
    "form": ["Form Name", "form_name"],
    "type": ["Field Type", "field_type"],
    "label": ["Field Label", "field_label"],
    "choices": ["Choices, Calculations, OR Slider Labels", "select_choices_or_calculations"],
    "validation": ["Text Validation Type OR Show Slider Number", "text_validation_type_or_show_slider_number"],
    "min": ["Text Validation Min", "text_validation_min"],
    "max": ["Text Validation Max", "text_validation_max"],
    "identifier": ["Identifier?", "identifier"],
    "logic": ["Branching Logic (Show field only if...)", "branching_logic"],
}
NO_YES = {"0": "No", "1": "Yes"}
FIXED_CHOICES = {"yesno": NO_YES, "truefalse": {"0": "False", "1": "True"}}
FIELD_TYPES = {"calc": "number", "slider": "number", "notes": "text", "file": "text"}
BLOCK_TAG = re.compile(r"</?(p|br|div|h\d|li|[uo]l|hr|t[dhr]|table|tbody|center|blockquote)\b[^<>]*>", re.IGNORECASE)
INLINE_TAG = re.compile(r"</?([biusa]|span|font|strong|em|su[bp]|small|big|mark|img|label|code)(\s[^<>]*)?/?>", re.I)
SCRIPTS = {"sup": str.maketrans("0123456789+-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"), "sub": str.maketrans("0123456789+-", "₀₁₂₃₄₅₆₇₈₉₊₋")}
EMBEDDED_FIELD = re.compile(r"\{[a-z]\w*(:\w+)?\}")


def _bare(heading: str) -> str:
    return loose(heading.replace("_", " "))


def _present(table: Surveyed) -> dict[str, str]:
    headings = {_bare(heading): heading for heading in table.columns}
    return {key: headings[_bare(name)] for key, names in HEADINGS.items() for name in names if _bare(name) in headings}


def is_redcap_dictionary(table: Surveyed) -> bool:
    return {"name", "type", "label"} <= set(_present(table))


def read_redcap(table: Surveyed) -> dict[str, Declared]:
    columns = {key: table.columns[heading].to_pylist() for key, heading in _present(table).items()}
    declared = {}
    for position, values in enumerate(zip(*columns.values(), strict=True)):
        field = dict.fromkeys(HEADINGS, "") | dict(zip(columns, values, strict=True))
        own = Declared(without_markup(field["label"]), form=field["form"] or None)
        if position == 0:
            declared[field["name"]] = replace(own, type="id")
        elif field["type"] == "checkbox":
            declared |= _boxes(field, own)
        elif field["type"] in ("radio", "dropdown", *FIXED_CHOICES):
            levels = FIXED_CHOICES.get(field["type"]) or _choices(field["choices"])
            declared[field["name"]] = replace(own, type="category", levels=levels)
        else:
            declared[field["name"]] = replace(
                own, type=_type_of(field), limits=_limits(field), is_computed=field["type"] == "calc"
            )
    return declared


def _boxes(field: dict[str, str], question: Declared) -> dict[str, Declared]:
    label, boxes = (question.label or field["name"]).rstrip(":"), dict[str, Declared]()
    hidden = (
        f"the question is shown only if {field['logic']}, and an export has 0 where it was not. Such rows count as No; "
        "to count only those who were asked, give the analysis a 'where'"
    )
    for code, text in _choices(field["choices"]).items():
        boxes[f"{field['name']}___{re.sub(r'[^a-z0-9]', '_', code.lower())}"] = replace(
            question,
            label=f"{label}: {text}",
            type="category",
            levels=NO_YES,
            keys={"question": label},
            doubts=(hidden,) if field["logic"] and not boxes else (),
        )
    return boxes


def _choices(written: str) -> dict[str, str]:
    """'1, White | 2, Asian'. Where choices have codes, a bar that no code follows is part of a label."""
    coded = re.match(r"\s*[\w.-]+\s*,", written)
    choices = re.split(r"(?:\||\n)(?=\s*[\w.-]+\s*,)" if coded else r"\||\n", written.strip().rstrip("|"))
    pairs = (choice.partition(",") for choice in choices)
    return {code.strip(): without_markup(text) or code.strip() for code, _, text in pairs if code.strip()}


def without_markup(text: str) -> str:
    """m<sup>2</sup> keeps its meaning as m²."""
    text = re.sub(r"(?i)<(su[bp])>([\d+-]+)</\1>", lambda match: match[2].translate(SCRIPTS[match[1].lower()]), text)
    text = INLINE_TAG.sub("", BLOCK_TAG.sub(" ", EMBEDDED_FIELD.sub("", text)))
    return " ".join(html.unescape(text).split())


def _type_of(field: dict[str, str]) -> str | None:
    if field["identifier"].lower() == "y":
        return "text"
    checked = field["validation"].partition("_")[0]
    return FIELD_TYPES.get(field["type"]) or (checked if checked in ("integer", "number", "date", "datetime") else None)


def _limits(field: dict[str, str]) -> dict[str, float]:
    limits = {}
    for key in ("min", "max"):
        with contextlib.suppress(ValueError):
            limits[key] = float(field[key])
    return limits
