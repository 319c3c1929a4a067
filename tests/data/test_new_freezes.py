"""What a freeze says of a new export, of files that nearly fit, and of a mistyped dictionary."""

import pytest

from studyreport.errors import InputError
from studyreport.yaml_source import read_yaml

DICTIONARY = """
    tables:
      people:
        file: people.CSV
        columns:
          id: {type: id}
          weight: {type: number}
          height: {type: number}
          arm: {type: category, levels: [a, b]}
      beats:
        files: "beats/{id}_rest.csv"
        columns: {id: {type: id}, hr: {type: number}}
      sites: {file: sites.csv, columns: {site: {type: id}}}
"""
SOUND = {"people.CSV": "id,weight,height,arm\n1,70,170,a\n", "beats/a_rest.csv": "hr\n60\n", "sites.csv": "site\nx\n"}


def test_no_problem_hides_another(study):
    rows = "".join(f"{row},70,170,c\n" for row in range(9)) + "9,70,tall,d\n10,70\nTotal,700,,\n"
    study.write(dictionary=DICTIONARY, plan="title: T", data={"people.CSV": "id,mass,height,arm\n" + rows})
    errors = [line for line in study.error(command="freeze").splitlines() if not line.startswith("warning")]
    wanted = [
        "'weight' is not in",
        "row 11 ('d')",
        "'tall'",
        "row 12 has 2",
        "'Total'",
        "sites.csv does not",
        "No file fits",
    ]
    assert [sum(words in line for line in errors) for words in wanted] == [1] * 7 and len(errors) == 7
    [renamed] = [line for line in errors if "'weight'" in line]
    assert "mass" in renamed and "'source'" in renamed and "height" not in renamed


def test_the_case_of_an_ending_does_not_count(study):
    study.write(
        dictionary=DICTIONARY.replace("beats/{id}_rest", "{id}")
        .replace("sites.csv", "people.CSV")
        .replace("site:", "id:"),
        plan="title: T",
    )
    study.write(data={"people.CSV": SOUND["people.CSV"], "a.csv": "hr\n60\n", "c.CSV": "hr\n70\n"})
    assert list(study.tables()._declared("beats").pieces) == ["a", "c"]


@pytest.mark.parametrize(
    "file",
    [
        "beats/download/b_rest.csv",
        "export/beats/b_rest.csv",
        "beats/b-rest.csv",
        "beats/b_Rest.csv",
        "beats/b_rest.csv.txt",
        "beats/b_rest.xlsx",
        "beats/b_rest (1).csv",
        "b_rest.csv",
    ],
)
def test_a_file_that_nearly_fits_is_named(study, file):
    study.write(dictionary=DICTIONARY, plan="title: T", data=SOUND | {file: "hr\n61\n", "beats/README.md": "x"})
    [warning] = study.run("freeze").err.splitlines()
    assert f"'beats/{{id}}_rest.csv': {file}. " in warning


YAML = "format: 1\ntables:\n  t:\n    file: t.csv\n    columns:\n      a: {type: id}\n      b: {type: id}\n"


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        ("    file", "\u00a0\u00a0\u00a0\u00a0file", 4),
        ("file: ", "file:\u00a0", 4),
        ("      b", "     \u00a0b", 7),
        ("      a", "  \u202f   a", 6),
        ("a: {type: ", "a: {type:\u00a0", 6),
        ("tables:", "tables:\u00a0", 2),
    ],
)
def test_a_no_break_space_is_named_on_its_line(old, new, line):
    with pytest.raises(InputError, match=rf"^d.yml, line {line}: a (narrow )?no-break space \(U\+") as error:
        read_yaml(YAML.replace(old, new) + "description: 'Note:\u00a0x'\n", "d.yml")
    assert len(error.value.problems) == 1


def test_a_no_break_space_in_text_stays():
    value = read_yaml(
        "title: Étude\u00a0:\u00a010\u00a0mg\nlevels: {a: A,\u00a0b: B}\nnote: |\n  x\n  \u00a0y\n", "d"
    ).value
    assert value["title"] == "Étude\u00a0:\u00a010\u00a0mg" and value["note"] == "x\n\u00a0y\n"


@pytest.mark.parametrize("heading", ["arm_code", "allocation"])
def test_a_renamed_column_hides_no_new_level(study, heading):
    files = SOUND | {"people.CSV": f"id,weight,height,{heading},note\n1,70,170,c,x\n"}
    message = study.write(dictionary=DICTIONARY, plan="title: T", data=files).error(command="freeze")
    assert "'arm' is not in the file" in message and f"(if it is now '{heading}'), row 2 ('c')" in message


def test_a_later_export_beside_the_file_is_named(study):
    files = SOUND | {"sites_2024-06-01.csv": "site\ny\n", "sites (1).csv": "site\ny\n", "visits.csv": "site\ny\n"}
    warnings = study.write(dictionary=DICTIONARY, plan="title: T", data=files).run("freeze").err
    assert "'sites.csv' is read, and not sites (1).csv, sites_2024-06-01.csv." in warnings
