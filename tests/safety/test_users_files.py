"""No command replaces or deletes a file that studyreport did not write."""

import pytest

from small_trial import write_trial


@pytest.fixture
def study(study):
    write_trial(study).report()
    return study


def test_status_notices_an_edited_version(study):
    study.write(template="Edited.").report()
    assert "v2 is up to date" in study.run("status").out
    (study.reports / "v1" / "audit.html").unlink()
    with (study.latest / "results.json").open("a") as stream:
        stream.write(" ")
    said = study.run("status").out
    assert "up to date" not in said
    assert "v1 is not as it was written: audit.html is missing" in said and "results.json was altered" in said
