"""A CDISC ADaM data set, whose standard names say what its columns are."""

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from studyreport.data.spellings import level_meaning
from studyreport.starter.findings import Declared, Surveyed
from studyreport.starter.level_order import natural_order

SUBJECT = "USUBJID"
# The planned treatment comes first, as in a report's baseline table.
TREATMENTS = ("TRT01P", "TRTP", "ARM", "TRT01A", "TRTA", "ACTARM")
KEYS = (
    ("PARAMCD",),
    ("PARAMCD", "AVISIT"),
    ("PARAMCD", "AVISITN"),
    ("PARAMCD", "AVISIT", "ATPT"),
    ("PARAMCD", "AVISIT", "ADT"),
    ("PARAMCD", "VISIT"),
    ("PARAMCD", "VISITNUM"),
)
CODES = re.compile(r"SITEID|SITEGR\d+|INVID|REGION\d+")
TERMS = re.compile(r"\w\w(DECOD|BODSYS|SOC|LLT|HLT|HLGT|TESTCD|TEST)|PARAM(CD)?")
MOST_LEVELS_SHOWN = 20
FLAGS = re.compile(r"\w+FL")
NO_YES = {"N": "No", "Y": "Yes"}


def is_adam(table: Surveyed) -> bool:
    return SUBJECT in table.columns


def adam_table(table: Surveyed) -> Surveyed:
    table.system = "CDISC"
    treatment = next((name for name in TREATMENTS if name in table.columns), None)
    for name, own in table.declared.items():
        table.declared[name] = _describe(table, name, own, treatment)
    flags = [name for name, own in table.declared.items() if "read_as" in own.keys]
    if flags:
        table.doubts.append(
            f"a blank flag is taken for No in {', '.join(flags)}. If it means unknown, remove 'read_as'"
        )
    return table


def _describe(table: Surveyed, name: str, own: Declared, treatment: str | None) -> Declared:
    values = set(pc.unique(table.columns[name]).to_pylist())
    if name in (SUBJECT, "SUBJID"):
        return replace(own, type="id")
    if name == "STUDYID" or (name.endswith("U") and name[:-1] in table.columns):
        return replace(own, type="text", aside="the study" if name == "STUDYID" else f"the unit of {name[:-1]}")
    if FLAGS.fullmatch(name) and values <= {"", *NO_YES}:
        # Where N is written out, a blank is something else.
        blank_is_no = "" in values and "N" not in values
        return replace(own, keys=own.keys | {"levels": NO_YES} | ({"read_as": {"": "N"}} if blank_is_no else {}))
    if CODES.fullmatch(name) and values - {""}:
        return replace(own, keys=own.keys | {"levels": natural_order(sorted(values - {""}))})
    if TERMS.fullmatch(name) and len(values) > MOST_LEVELS_SHOWN:
        return replace(own, keys=own.keys | {"levels": sorted(values - {""})}, aside="many coded terms")
    if (twin := _twin_of(table, name)) is not None:
        return replace(own, type="number", aside=f"the number of {twin}")
    if name in TREATMENTS and name != treatment:
        own = replace(own, aside=f"a treatment, beside {treatment}")
    if f"{name}U" in table.columns and len(units := pc.unique(table.columns[f"{name}U"]).to_pylist()) == 1:
        own = replace(own, unit=units[0].lower() if name == "AGE" else units[0])
    if f"{name}N" in table.columns:
        pairs = (
            pa.table([table.columns[name], table.columns[f"{name}N"]], ["text", "number"]).to_pandas().drop_duplicates()
        )
        order = {text: value for text, number in pairs.to_numpy() if isinstance(value := level_meaning(number), float)}
        own = replace(own, order=order)
    return own


def _twin_of(table: Surveyed, name: str) -> str | None:
    """AGEGR1N numbers the levels of AGEGR1, and SAFFN those of SAFFL."""
    twins = (name.removesuffix("N"), name.removesuffix("FN") + "FL") if name.endswith("N") else ()
    return next((twin for twin in twins if twin in table.columns), None)


def likely_keys(table: Surveyed) -> list[tuple[str, ...]]:
    sequences = [(name,) for name in table.columns if name.endswith("SEQ")]
    return [key for key in (*KEYS, *sequences) if all(name in table.columns for name in key)]
