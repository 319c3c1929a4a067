"""Twelve people, few enough to count by hand, and their tables as plain text."""

import textwrap

from studyreport.errors import InputError
from studyreport.render.table_files import flat

DICTIONARY = """
tables:
  people:
    file: people.csv
    key: [id]
    columns:
      id: {type: id}
      arm: &arm {type: category, label: Arm, levels: {0: Placebo, 1: Drug}}
      sex: {type: category, label: Sex, levels: {0: Female, 1: Male}}
      age: {type: number, label: Age, digits: 1}
      grade: {type: category, label: Grade, levels: {a: Low, b: Mid, c: High}}
      cured: {type: boolean, label: Cured}
      pain: {type: number, label: Pain, digits: 1}
  events:
    file: events.csv
    columns:
      id: {type: id}
      arm: *arm
      system: {type: text, label: System}
      term: {type: text, label: Term}
      severity: {type: ordinal, label: Severity, levels: [mild, severe]}
"""
PEOPLE = """id,arm,sex,age,grade,cured,pain
1,0,0,20,a,no,7
2,0,0,30,a,no,8
3,0,0,40,a,no,6
4,0,1,50,b,no,9
5,0,1,60,,no,7
6,0,1,100,,yes,
7,1,0,21,a,yes,2
8,1,0,22,b,yes,3
9,1,1,23,b,yes,1
10,1,1,24,c,yes,4
11,1,1,25,c,yes,2
12,1,1,26,c,no,3
"""
EVENTS = """id,arm,system,term,severity
1,0,Gut,Nausea,mild
1,0,Gut,Nausea,severe
1,0,Gut,Pain/cramp,mild
7,1,Gut,Nausea,mild
7,1,Skin,Rash,
8,1,Skin,Rash,mild
9,1,Skin,Rash,mild
9,1,Skin,,severe
"""
ANALYSES = {
    "base": "kind: table_one, data: people, by: arm, variables: [age, sex, grade], summary: mean, smd: false",
    "cure": "kind: compare, data: people, by: arm, outcome: cured, test: fisher",
    "ache": "kind: compare, data: people, by: arm, outcome: pain, test: welch",
    "split": "kind: summary, data: people, variables: age, by: arm, summary: mean, for_each: {levels_of: sex}",
    "harms": "kind: incidence, data: events, population: people, terms: [system, term], by: arm",
}


def write(study, layout="", more="", **analyses):
    """A plan with the table `t`, and those of the usual analyses that it names."""
    used = {name: text for name, text in ANALYSES.items() if name in layout + more} | analyses
    plan = "style: nejm\nanalyses:\n" + "".join(f"  {name}: {{{text}}}\n" for name, text in used.items())
    plan += "tables:\n  t:\n" + textwrap.indent(textwrap.dedent(layout).strip("\n"), "    ") + "\n" if layout else ""
    return study.write(dictionary=DICTIONARY, plan=plan + more, data={"people.csv": PEOPLE, "events.csv": EVENTS})


def table(study, layout, more="", **analyses):
    return write(study, layout, more, **analyses).presented()[0].tables["t"]


def mistake(study, layout, more="", **analyses):
    try:
        table(study, layout, more, **analyses)
    except InputError as error:
        return str(error)
    raise AssertionError("it was accepted")


def headings(table):
    return [
        " > ".join(map(flat, filter(None, [one.outer, one.spanner, one.text, one.detail]))) for one in table.headings
    ]


def rows(table):
    """Each as one line, with a dot for each level of indentation."""
    return [
        " | ".join(["." * row.indent + flat(row.label), *(flat(cell.text) for cell in row.cells)]) for row in table.rows
    ]


def notes(table):
    return " ".join(map(flat, table.notes))
