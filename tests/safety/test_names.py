"""Names of the user's make labels and files that work on every system."""

import random
import re
import unicodedata
import zipfile

import openpyxl
import pytest

from documents import all_texts, html_text
from small_trial import PLAN, write_trial

DEVICES = {"con", "prn", "aux", "nul", "com1", "lpt9"}


def assert_portable(names):
    assert len({unicodedata.normalize("NFC", name).lower() for name in names}) == len(names)
    for name in names:
        assert name.partition(".")[0].lower() not in DEVICES and len(name.encode()) < 256, name
        assert unicodedata.is_normalized("NFC", name) and not re.search(r'[<>:"\\|?*]|[. ]$', name), name


def with_levels(study, levels, template):
    """A table for each level, whose mean is the level's position."""
    dictionary = (
        f"tables: {{t: {{file: t.csv, columns: {{g: {{type: category, levels: {levels}}}, x: {{type: number}}}}}}}}"
    )
    rows = "".join(f"{level},{at + shift}\n" for at, level in enumerate(levels, 1) for shift in (-1, 0, 1))
    plan = "analyses: {t: {kind: table_one, data: t, variables: [x], for_each: {levels_of: g}}}"
    return study.write(dictionary=dictionary, plan=plan, data={"t.csv": "g,x\n" + rows}, template=template)


def test_levels_that_differ_in_a_sign_or_case_get_their_own_tables(study):
    labels = {"HER2+": "HER2-plus", "HER2-": "HER2-minus", "HER2": "HER2", "<65": "lt-65", "≥65": "ge-65"}
    labels |= {"1": "1", "-1": "-1", "Aa": "Aa", "AA": "AA", "x" * 300: "x" * 300, "âge": "âge"}
    shown = "".join(f'{{{{ table("t/g={level}") }}}}' for level in labels)
    references = "See " + ", ".join(f"@tbl-t-g-{label}" for label in labels.values()) + "."
    with_levels(study, list(labels), references + shown).report(to="html,pdf,docx")
    for text in all_texts(study.latest).values():
        assert "See " + ", ".join(f"Table {at}" for at in range(1, len(labels) + 1)) + "." in text
    assert_portable([path.name for path in (study.latest / "tables").iterdir()])
    assert len(list(study.latest.glob("tables/*.csv"))) == len(labels)
    assert len(openpyxl.load_workbook(study.latest / "tables" / "tables.xlsx").sheetnames) == len(labels)
    for stem, mean in (("HER2-plus", 1), ("HER2-minus", 2), ("HER2", 3), ("âge", 11)):
        assert f",{mean}.0" in (study.latest / "tables" / f"t-g-{stem}.csv").read_text(encoding="utf-8-sig")
    xml = zipfile.ZipFile(study.latest / "manuscript.docx").read("word/document.xml").decode()
    assert len({name.lower() for name in re.findall(r'w:anchor="([^"]+)"', xml)}) == len(labels)


def test_a_name_that_clashes_with_nothing_shown_stays_as_it_was(study):
    with_levels(study, ["HER2+", "HER2-"], '@tbl-t-g-HER2 {{ table("t/g=HER2-") }}').report(to="html")
    assert (study.latest / "tables" / "t-g-HER2.csv").is_file()


def test_figures_with_accents_and_reserved_names_under_the_c_locale(study, monkeypatch):
    monkeypatch.setenv("LC_ALL", "C")
    analysis = PLAN.splitlines()[-1]
    plan = PLAN.replace(analysis, "\n".join(analysis.replace("gap", name) for name in ("âge", "aux", "CON")))
    template = "".join(
        f'@fig-{name} {{{{ figure("{name}") }}}}{{{{ table("{name}") }}}}' for name in ("âge", "aux", "CON")
    )
    write_trial(study, plan=plan, template=template).report(to="html,docx")
    assert sum(name.endswith(".png") for name in zipfile.ZipFile(study.latest / "manuscript.docx").namelist()) == 3
    assert "Figure 3" in html_text(study.latest / "manuscript.html")
    for folder in ("tables", "figures"):
        assert_portable([path.name for path in (study.latest / folder).iterdir()])


def test_random_names_get_distinct_labels_and_portable_files_in_any_order():
    from studyreport.render.naming import Names

    pieces = [*"aA+-<≥ ./=é1", "e\u0301", "aux", "CON", "own-", "plus", "年" * 90, "\u1112\u1161", "하", "\u212b", "Å"]
    generator = random.Random(3)
    for _ in range(300):
        ids = sorted(
            {
                generator.choice(["a", "A", "aux"]) + "".join(generator.choices(pieces, k=generator.randint(0, 2)))
                for _ in range(25)
            }
        )
        pictures = sorted({f"{generator.choice('xy')}/{name}.png" for name in generator.choices([*ids, "+", "-"], k=5)})
        names = Names.of(ids, pictures)
        assert len(set(names.labels.values())) == len(ids) + len(pictures) and all(names.labels.values())
        assert_portable([f"{stem}.docx" for stem in names.stems.values()])
        assert Names.of(ids[::-1], pictures[::-1]) == names


@pytest.mark.parametrize("name", ["aux", "CON", "nul.2020", "final.", "年" * 80])
def test_a_new_freeze_or_study_needs_a_portable_name(study, name):
    assert "cannot be the name of a freeze" in write_trial(study).error("--name", name, command="freeze")
    study.name = name
    assert "cannot be the name of a study" in study.error("--example", "indo", command="init")


def test_a_new_study_must_differ_in_more_than_case(study):
    write_trial(study).name = "Demo"
    assert "Did you mean 'demo'" in study.error("--example", "indo", command="init")


def test_a_study_with_such_a_name_still_builds(study):
    study.name = "aux"
    ran = write_trial(study).run("report", "--to", "none")
    assert ran.status == 0 and "Windows reserves" in ran.err
