"""A simulator's files stay labelled when they are moved."""

import shutil

import pytest

from studyreport.examples.marking import simulator

DICTIONARY = "tables: {t: {file: cohort/t.csv, columns: {age: {type: number}}}}"
PLAN = "analyses: {age: {kind: summary, data: t, variables: age}}"


@pytest.fixture
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    simulator(lambda folder: (folder / "t.csv").write_text("age,dose\n30,1.5\n41,2.5\n57,2.0\n"))(folder)
    return folder


def test_the_label_holds_in_a_folder_below_the_data_until_the_bytes_change(study, made):
    shutil.copytree(made, study.data / "cohort")
    study.write(dictionary=DICTIONARY, plan=PLAN).report()
    assert study.ledger["simulated"]
    study.write(data={"cohort/t.csv": "age\n33\n44\n"}).run("freeze")
    study.report()
    assert not study.ledger["simulated"]


@pytest.mark.parametrize("given", ["", "t.csv"])
def test_init_carries_the_label(study, made, given):
    study.run("init", "--from", str(made / given))
    study.report()
    assert study.ledger["simulated"]
