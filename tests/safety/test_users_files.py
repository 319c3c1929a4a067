"""No command replaces or deletes a file that studyreport did not write."""

import errno
from pathlib import Path

import pytest

import studyreport
from small_trial import UNCLEAR, contents, people, refreeze, write_trial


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
    assert "results.json was altered" in study.run("report", "--to", "none").err


@pytest.mark.parametrize("file", ["manuscript.docx", "manuscript.qmd", "tables/gap.csv"])
def test_a_later_format_replaces_no_file_of_the_users(study, file):
    (study.latest / file).write_bytes(b"mine")
    before = contents(study.latest)
    assert f"v1/{file} would be replaced" in study.error("--to", "docx")
    assert contents(study.latest) == before
    (study.latest / file).rename(study.latest / "mine.docx")
    study.report(to="docx")
    assert study.latest.name == "v1" and (study.latest / "mine.docx").read_bytes() == b"mine"
    assert study.run("verify").status == 0


def test_a_draft_keeps_what_the_user_put_in_it(study):
    draft = study.reports / "draft"
    study.report("--draft")
    mine = {"notes.txt": b"a", ".hidden": b"b", "comments/Ann.docx": b"c"}
    for file, content in mine.items():
        (draft / file).parent.mkdir(exist_ok=True)
        (draft / file).write_bytes(content)
    for _ in range(2):
        study.write(data=people([7, 8, 9])).report("--draft")
        assert contents(draft).items() >= mine.items()
    assert studyreport.load_results("demo", "draft", study.root).loc["gap", "estimate"] == 5


@pytest.mark.parametrize("file", ["audit.html", "manuscript.docx"])
def test_a_draft_replaces_no_edited_file(study, file):
    study.report("--draft")
    (study.reports / "draft" / file).write_bytes(b"mine")
    before = contents(study.reports)
    assert f"draft/{file} would be replaced" in study.error("--draft", "--to", "docx")
    assert contents(study.reports) == before


def test_the_users_files_survive_a_failure_while_drafts_are_swapped(study, monkeypatch):
    study.report("--draft")
    (study.reports / "draft" / "notes.txt").write_bytes(b"mine")
    before, rename = contents(study.reports), Path.rename

    def fail_second(path, target):
        if path.name == "new":
            raise OSError(errno.EIO, "failed")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", fail_second)
    study.error("--draft")
    assert contents(study.reports) == before


def test_only_our_own_leftovers_are_removed(study):
    (study.reports / ".building-plans").mkdir()
    (study.reports / ".building-plans" / "notes.txt").write_bytes(b"mine")
    study.report()
    assert (study.reports / ".building-plans" / "notes.txt").exists()


def test_diff_replaces_its_own_files_only(study):
    refreeze(study, people(UNCLEAR))
    page = study.root / "out" / "changes.html"
    assert study.run("diff", "--out", "out").status == 0
    first = page.read_bytes()
    assert study.run("diff", "v2", "v1", "--out", "out").status == 0 and page.read_bytes() != first
    page.write_bytes(b"mine")
    assert "out/changes.html would be replaced" in study.error("--out", "out", command="diff")
    assert page.read_bytes() == b"mine"


def test_a_recheck_leaves_an_edited_script(study, monkeypatch):
    monkeypatch.setenv("PATH", "")
    script = study.root / ".studyreport" / "recheck" / "demo" / "v1" / "recheck.R"
    for _ in range(2):
        assert "v1/recheck.R" in study.run("audit", "--recheck").out
    script.write_bytes(b"mine")
    assert "v1-2/recheck.R" in study.run("audit", "--recheck").out
    assert script.read_bytes() == b"mine"


def test_a_schema_is_replaced_only_if_it_is_unedited(study):
    schema = study.reports.with_name("plan.schema.json")
    for _ in range(2):
        assert "plan.schema.json" in study.run("schema").out
    edited = schema.read_bytes().replace(b'"apa"', b'"house"')
    for mine in (edited, b"{}", b"mine"):
        schema.write_bytes(mine)
        assert "so it stays" in study.run("schema").err and schema.read_bytes() == mine
