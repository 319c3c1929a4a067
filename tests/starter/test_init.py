import json
import subprocess

import jsonschema
import numpy as np
import pandas as pd
import pyreadstat
import pytest

from documents import docx_text
from studyreport.starter.editor_schemas import dictionary_schema, plan_schema
from studyreport.yaml_source import read_yaml
from support import REPOSITORY

N = 40
RANDOM = np.random.default_rng(7)
FRAME = pd.DataFrame(
    {
        "Patient ID": [f"{number:03d}" for number in range(N)],
        "Surname": np.resize(["Secret", "Private"], N),
        "Arm": np.resize(["Active", "Placebo", "active ", "Placebo"], N),
        "Weight (kg)": RANDOM.normal(70, 9, N).round(1),
        "smoker": np.resize(["yes", "no", "no", "NA", "no"], N),
        "visit": pd.date_range("2020-01-05", periods=N).date,
    }
)


def start(study, **files):
    for name, write in files.items():
        write(study.root / name.replace("_", "."))
    ran = study.run("init", "--from", *(name.replace("_", ".") for name in files))
    assert ran.status == 0, ran.err
    study.report()
    [table] = read_yaml(study.ledger["dictionary"], "dictionary").value["tables"].values()
    return table["columns"], ran.err


def test_from_a_spreadsheet_to_table_one_in_word(study):
    columns, _ = start(study, data_xlsx=lambda path: FRAME.to_excel(path, index=False, startrow=2))
    assert [column["type"] for column in columns.values()] == ["id", "text", "category", "number", "category", "date"]
    assert "Secret" not in study.ledger["dictionary"] and "# guessed" in study.ledger["dictionary"]
    study.report(to="docx")
    text = docx_text(study.latest / "tables" / "table_one.docx")
    placebo = FRAME["Weight (kg)"][1::2]
    assert "Placebo (N = 20) Active (N = 20)" in text
    assert f"{placebo.mean():.1f} ({placebo.std():.1f})" in text
    assert "Smoker, n (%) 8 (25.0)" in text


def test_init_ends_with_its_account(study):
    FRAME.to_csv(study.root / "data.csv", index=False)
    lines = study.run("init", "--from", "data.csv").out.splitlines()
    assert "data (data.csv): 40 people in 40 rows." in lines and lines[-2].startswith("To check")


def test_participant_data_stay_out_of_git(study):
    (study.root / ".gitignore").write_text("mine")
    start(study, data_csv=lambda path: FRAME.to_csv(path, index=False))
    subprocess.run(["git", "init", "-q"], cwd=study.root, check=True)
    listed = subprocess.run(
        ["git", "ls-files", "-o", "--exclude-standard"], cwd=study.root, capture_output=True, text=True
    )
    files = listed.stdout.splitlines()
    assert {"Makefile", "reports/demo/plan.yml", "reports/demo/v1/results.json"} <= set(files)
    assert [file for file in files if b"Secret" in (study.root / file).read_bytes()] == []
    assert (study.root / ".gitignore").read_text().startswith("mine\n")


@pytest.mark.parametrize(
    ("cells", "entry", "words"),
    [
        ([*range(10, 49), "<5"], {"type": "text"}, "'<5'"),
        (["03/04/2020", "05/06/2020"], {"type": "text"}, "format"),
        (["1,234", "2,345"], {"type": "text"}, "'decimal'"),
        ([*range(20, 59), 999], {"type": "number", "missing": ["999"]}, "missing code"),
        ([*range(20, 59), -9], {"type": "number", "missing": ["-9"]}, "missing code"),
        (["Female", "Femal"], {"type": "category", "levels": ["Femal", "Female"]}, "two levels"),
        ([0, 1, 2], {"type": "category", "levels": ["0", "1", "2"]}, "taken for codes"),
    ],
)
def test_what_is_doubtful_is_flagged_and_the_report_still_builds(study, cells, entry, words):
    frame = pd.DataFrame({"x": (cells * N)[:N], "y": range(N)})
    columns, warnings = start(study, data_csv=lambda path: frame.to_csv(path, index=False))
    assert columns["x"] == {"label": "x", **entry}
    assert words in warnings and "demo.yml, line" in warnings and "# CHECK" in study.ledger["dictionary"]


def test_a_value_that_only_resembles_a_code_stays(study):
    frame = pd.DataFrame({"pulse": range(60, 100), "change": range(-1, 39)})
    columns, warnings = start(study, data_csv=lambda path: frame.to_csv(path, index=False))
    assert ["missing" in column for column in columns.values()] == [False, False] and not warnings


def test_a_european_export_with_a_title(study):
    text = "Export 2020\n\n" + FRAME.to_csv(index=False, sep=";", decimal=",")
    start(study, data_csv=lambda path: path.write_bytes(text.encode("utf-16")))
    overall = study.ledger["results"]["table_one/Weight (kg)"]["details"]["overall"]
    assert overall["mean"] == pytest.approx(FRAME["Weight (kg)"].mean())


@pytest.mark.parametrize("suffix", ["sav", "dta"])
def test_labels_come_along_from_statistics_packages(study, suffix):
    frame = pd.DataFrame({"sex": np.resize([1, 2, 2, 9 if suffix == "sav" else 2], N), "age": range(N)})
    options = {"column_labels": ["Sex at birth", "Age (years)"], "variable_value_labels": {"sex": {1: "F", 2: "M"}}}
    options |= {"missing_ranges": {"sex": [9]}} if suffix == "sav" else {}
    columns, _ = start(
        study, **{f"data_{suffix}": lambda path: getattr(pyreadstat, f"write_{suffix}")(frame, path, **options)}
    )
    missing = {"missing": ["9"]} if suffix == "sav" else {}
    assert columns["sex"] == {"type": "category", "label": "Sex at birth", "levels": {"1": "F", "2": "M"}, **missing}
    assert columns["age"] == {"type": "number", "label": "Age", "unit": "years"}


def test_a_redcap_dictionary_describes_its_export(study):
    described = """\
Variable / Field Name,Form Name,Field Type,Field Label,"Choices, Calculations, OR Slider Labels",\
Text Validation Type OR Show Slider Number,Text Validation Min,Text Validation Max
code,a,text,Record,,,,
site,a,radio,<b>Site</b>,"2, Leeds, UK | 1, Oslo",,,
drugs,a,checkbox,Drugs,"1, Aspirin | 2, Statin",,,
age,a,text,Age,,integer,18,99
"""
    export = "code,site,drugs___1,drugs___2,age\n1,1,0,1,30\n2,2,1,1,40\n"
    columns, _ = start(
        study, data_csv=lambda path: path.write_text(export), dd_csv=lambda path: path.write_text(described)
    )
    assert columns["code"]["type"] == "id"
    assert columns["site"] == {"type": "category", "label": "Site", "levels": {"2": "Leeds, UK", "1": "Oslo"}}
    assert columns["drugs___2"]["label"] == "Drugs: Statin"
    assert columns["age"] == {"type": "integer", "label": "Age", "min": 18, "max": 99}


def test_awkward_headings_and_levels_make_valid_yaml(study):
    frame = pd.DataFrame(
        {name: np.resize(["a: b", "null", "#1", "[x", "None"], N) for name in ("#", "a, b", "1", "no", "*x")}
    )
    columns, _ = start(study, data_csv=lambda path: frame.to_csv(path, index=False))
    assert list(columns) == list(frame)
    assert study.ledger["results"]["table_one/#"]["n"] == N * 4 / 5


def test_an_example_under_another_name_and_no_second_init(study):
    assert study.run("init", "--example", "indo").status == 0
    assert study.report()["primary"]["n"] == 602
    assert "exists already" in study.error("--example", "indo", command="init")
    assert json.loads((study.root / "reports" / "plan.schema.json").read_text())["title"] == "Plan"


def test_the_schemas_accept_the_shipped_studies_and_refuse_a_typo():
    def problems(schema, text):
        return [
            error.message
            for error in jsonschema.Draft202012Validator(schema).iter_errors(read_yaml(text, "file").value)
        ]

    plans, dictionaries = plan_schema(), dictionary_schema()
    for schema, pattern in ((plans, "reports/*/plan.yml"), (dictionaries, "data_dictionary/*.yml")):
        jsonschema.Draft202012Validator.check_schema(schema)
        assert {path: found for path in REPOSITORY.glob(pattern) if (found := problems(schema, path.read_text()))} == {}
    assert problems(plans, "analyses: {a: {kind: compare, data: t, outcome: x, by: g, tset: welch}}")
    assert problems(dictionaries, "tables: {t: {file: t.csv, columns: {x: {type: float}}}}")
