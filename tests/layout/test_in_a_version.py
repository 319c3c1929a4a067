"""A laid-out table in the manuscript, the audit, the diff and the files of a version."""

import re
import zipfile

import docx
import pandas as pd
import pypdf
import pytest

from documents import all_texts, pdf_pages
from studyreport.examples.marking import mark_simulated
from studyreport.pipeline import results
from support import Study
from twelve_people import PEOPLE, rows, write

LAYOUT = "of: [cure, ache]\ntitle: Outcomes\nspanning: {Outer: [groups, p], Inner: groups}\ncolumns: [groups, p]"
OWN = """
import pandas as pd
from matplotlib.figure import Figure
from studyreport.stats.result import Result

def own(data):
    table = data.groupby(["arm", "sex"])["age"].agg(Count="size", Mean="mean").assign(p=0.0004, Note="a | *b*")
    table.attrs["caption"] = "Ages"
    figure = Figure(figsize=(3, 2), label="All ages")
    figure.subplots().plot(data["age"])
    return {"ages": table, "plot": figure, "oldest": Result(estimate=data["age"].max())}
"""


def test_it_reaches_every_format_in_place_of_its_parts(study):
    write(study, LAYOUT).report(to="html,pdf,docx")
    for text in all_texts(study.latest).values():
        assert all(
            words in text for words in ("Table 1. Outcomes", "Outer", "Inner", "1/6 (16.7)", "Table 2. Codebook")
        )
    files = study.latest / "tables"
    assert "Outer: Inner: Placebo" in (files / "t.csv").read_text(encoding="utf-8-sig")
    assert (files / "t.tex").read_text(encoding="utf-8").count(r"\cmidrule") == 2
    assert pd.read_excel(files / "tables.xlsx", header=None, engine="openpyxl").iloc[2:5, 1].tolist() == [
        "Outer",
        "Inner",
        "Placebo",
    ]
    table = (
        (study.latest / "manuscript.html").read_text(encoding="utf-8").partition("<tbody>")[2].partition("</tbody>")[0]
    )
    cells = re.findall(r'<td class="number">(.*?)</td>', table)
    links = [re.search(r'href="audit.html#(.*?)"', cell)[1] for cell in cells]
    audit = (study.latest / "audit.html").read_text(encoding="utf-8")
    assert len(cells) == 8 and all(f'id="{link}"' in audit for link in links)


def test_a_template_can_still_show_a_table_that_was_replaced(study):
    write(study, LAYOUT).write(template='{{ table("t") }}{{ table("ache") }}').report()
    assert study.printed("ache")[1][1] == "7.4 (1.1)"


def test_a_new_layout_runs_nothing_again_and_a_new_freeze_shows_in_its_cells(study, monkeypatch):
    write(study, LAYOUT).report()
    with monkeypatch.context() as patch:
        patch.setattr(results, "_compute", lambda run: pytest.fail(f"{run.name} ran again"))
        write(study, LAYOUT + "\ndigits: {percent: 0}").report()
    study.write(data={"people.csv": PEOPLE.replace("1,0,0,20,a,no", "1,0,0,20,a,yes")}).run("freeze")
    study.report()
    changes = (study.latest / "changes.html").read_text(encoding="utf-8").partition("Outcomes <span")[2]
    assert re.search(r"<del>1/6 \(17\)</del>.{0,20}<ins>2/6 \(33\)</ins>", changes)


def test_every_statistic_has_a_row_of_the_long_file(study):
    write(study, "of: [base, cure]").report()
    long = pd.read_csv(study.latest / "statistics.csv", dtype=str, keep_default_na=False)
    values = long.set_index(["result", "group", "level", "statistic"])["value"].astype(float)
    assert values.index.is_unique
    assert values["base/age", "0", "", "mean"] == 50
    assert values["base/grade", "overall", "b", "count"] == 3
    assert values["cure", "", "", "odds_ratio.estimate"] == 25
    assert values["cure", "", "", "p"] == pytest.approx(74 / 924)
    assert values["cure", "", "", "ci_low"] == study.ledger["results"]["cure"]["ci"][0]


def test_custom_code_returns_a_table_and_a_figure(study):
    write(
        study,
        "of: own/ages\nacross: sex\ncolumns: Mean\ndigits: 2",
        own="kind: python, data: people, function: own.py:own",
    )
    (study.reports / "own.py").write_text(OWN)
    study.write(
        template='{{ table("own/ages") }} {{ figure("own/plot") }} {{ r.own.ages.groups["0:1"].cells.Count }} men'
    )
    study.report(to="html,pdf,docx")
    assert study.printed("own/ages")[1:3] == [["Placebo", "", "", "", ""], ["Female", "3", "30.0", "<0.001", "a | *b*"]]
    assert rows(study.presented()[0].tables["t"]) == ["Placebo | 30.00 | 70.00", "Drug | 21.50 | 24.50"]
    assert all("Figure 1. All ages." in text and "3 men" in text for text in all_texts(study.latest).values())
    assert len(list((study.latest / "figures").glob("own-plot.*"))) == 3
    assert study.run("verify").status == 0


@pytest.fixture(scope="module")
def long_tables(tmp_path_factory):
    """Two sections of 70 rows: upright, then on two landscape tables in a row."""
    frame = pd.DataFrame(
        {"part": [*["First"] * 70, *["Second"] * 70], "item": [f"item{at:03}" for at in range(140)], "x": 1}
    )
    study = Study(tmp_path_factory.mktemp("long")).write(
        dictionary="tables: {t: {file: t.csv, columns: {part: {type: text}, item: {type: text}, x: {type: number}}}}",
        plan="""
        analyses:
          upright: {kind: summary, data: t, variables: x, by: [part, item], variables_as: columns, title: Items}
        tables: {turned: {of: upright, page: landscape}, again: {of: upright, page: landscape, rows: item000}}
        """,
        template='Start.\n\n# Up\n{{ table("upright") }}\n# Over\n{{ table("turned") }}{{ table("again") }}',
        data={"t.csv": frame},
    )
    mark_simulated(study.data)
    study.report(to="pdf,docx")
    return study.latest


def test_each_page_of_a_long_table_says_what_it_continues(long_tables):
    pages, sizes = pdf_pages(long_tables / "manuscript.pdf"), pypdf.PdfReader(long_tables / "manuscript.pdf").pages
    assert re.findall(r"item(\d+)", " ".join(pages)) == [f"{at:03}" for at in (*range(140), *range(140), 0)]
    assert "Up Table 1. Items" in pages[1]
    for page, size in zip(pages[1:], sizes[1:], strict=True):
        number, continued = re.search(r"Table (\d)( \(continued\))?\. Items", page).groups()
        first = int(re.search(r"item(\d+)", page)[1])
        assert (size.mediabox.width > size.mediabox.height) == (number != "1")
        assert bool(continued) == bool(first)
        assert f"{'First' if first < 70 else 'Second'}{' (continued)' * bool(first % 70)} item" in page
        assert "Simulated data" in page


def test_words_landscape_sections_keep_the_header_and_leave_no_empty_page(long_tables):
    document = docx.Document(long_tables / "manuscript.docx")
    assert [section.page_width > section.page_height for section in document.sections] == [False, True, True]
    assert [section.header.paragraphs[0].text for section in document.sections] == ["Simulated data"] * 3
    continued = [one for one in document.paragraphs if "(continued)." in one.text]
    assert len(continued) == len(document.tables) - 3 and all(
        one.paragraph_format.page_break_before for one in continued
    )
    assert b'orient="landscape"' in zipfile.ZipFile(long_tables / "tables" / "turned.docx").read("word/document.xml")


def test_the_redline_follows_rows_from_page_to_page(study):
    items = pd.DataFrame({"item": [f"Common word {at:03}" for at in range(120)], "x": range(120)})
    study.write(
        dictionary="tables: {t: {file: t.csv, columns: {item: {type: text}, x: {type: number}}}}",
        plan="analyses: {a: {kind: summary, data: t, variables: x, by: item, variables_as: columns}}\n"
        "tables: {a: {sort: mean}}",
        template='{{ table("a") }}',
        data={"t.csv": items},
    ).report(to="docx")
    items.loc[[0, 60, 61], "x"] = 500, 61, 60
    study.write(data={"t.csv": items}).run("freeze")
    study.report(to="docx")
    [table] = docx.Document(study.latest / "changes.docx").tables
    edited = [row._tr for row in table.rows if row._tr.xpath(".//w:ins | .//w:del")]
    assert len(table.rows) == 123 and len(edited) <= 5
    assert all(row.xpath("./w:trPr/w:ins | ./w:trPr/w:del") or not row.xpath("./w:tc[1]//w:ins") for row in edited)
