import json
import os
import re
import sys
import zipfile

import docx
import numpy as np
import openpyxl
import pandas as pd
import pypdf
import pytest
from PIL import Image
from ruamel.yaml import YAML

from documents import all_texts, pdf_pages
from studyreport.examples.marking import mark_simulated
from support import Study

AWKWARD = ["a|b", "*c*", "$d$", "@e", "<f>", "#g", "{{h}}", "{{<i>}}", "`j`", "\\k", "[l](m)", "=1+1", "&amp;", '"n"']
GROUPS = [f"Centre{number}" for number in range(14)]


@pytest.fixture(scope="module")
def version(tmp_path_factory):
    """The default manuscript of a simulated study with awkward labels, a long table and a wide one."""
    random, n = np.random.default_rng(6), 280
    measures = {f"m{number}": random.normal(100, 20, n).round(1) for number in range(60)}
    groups = {"arm": np.resize(["a", "b"], n), "odd": np.resize(AWKWARD, n), "centre": np.repeat(GROUPS, 20)}
    columns = {
        "arm": {"type": "category", "label": "Arm_*x*", "levels": {"a": "$low$", "b": "<b>high</b>"}},
        "odd": {"type": "category", "label": "@odd #1", "levels": AWKWARD},
        "centre": {"type": "category", "levels": GROUPS},
        **{name: {"type": "number"} for name in measures},
    }
    analyses = {
        "long": {"kind": "table_one", "data": "t", "by": "arm", "variables": ["odd", *measures]},
        "wide": {"kind": "table_one", "data": "t", "by": "centre", "variables": ["m0"], "summary": "median"},
        "gap": {"kind": "compare", "data": "t", "by": "arm", "outcome": "m1"},
    }
    analyses["long"]["smd"] = analyses["wide"]["smd"] = False
    study = Study(tmp_path_factory.mktemp("formats")).write(
        dictionary=json.dumps({"tables": {"t": {"file": "t.csv", "columns": columns}}}),
        plan=json.dumps({"title": "On $5 & *more*", "style": "jama", "analyses": analyses}),
        data={"t.csv": pd.DataFrame(groups | measures)},
    )
    mark_simulated(study.data)
    study.report(to="html,pdf,docx")
    return study.latest


@pytest.mark.parametrize("suffix", ["html", "pdf", "docx"])
def test_text_stays_text_and_references_are_numbered(version, suffix):
    text = all_texts(version)[suffix]
    for wanted in [*AWKWARD, "On $5 & *more*", "$low$", "<b>high</b>", "@odd #1 differed", *GROUPS]:
        assert wanted in text
    for wanted in ["See Table 3 and Figure 1", "Table 4. Codebook", "Shapiro SS", "Statistical methods"]:
        assert wanted in text
    assert not re.search("@tbl|@fig|\ufdd0|&#", text)


def test_html_is_self_contained(version):
    page = (version / "manuscript.html").read_text(encoding="utf-8")
    assert re.findall(r'<img[^>]* src="(\w+):', page) == ["data"]
    assert not re.search(r"<(link|script)[^>]*(href|src)=\"(?!data:)", page)


def test_every_page_is_labelled_as_simulated(version):
    assert all("Simulated data" in page for page in pdf_pages(version / "manuscript.pdf"))
    assert docx.Document(version / "manuscript.docx").sections[0].header.paragraphs[0].text == "Simulated data"
    assert '<div class="sr-banner" role="note">' in (version / "manuscript.html").read_text(encoding="utf-8")


def test_a_long_table_repeats_its_header_in_the_pdf(version):
    pages = [page for page in pdf_pages(version / "manuscript.pdf") if re.search(r"m\d\d, me", page)]
    assert len(pages) > 1
    assert all("Characteristic" in page for page in pages)


def test_nothing_starts_in_the_margin_of_the_pdf(version):
    spare = []
    for page in pypdf.PdfReader(version / "manuscript.pdf").pages:
        edge = page.mediabox.width - 72

        def visit(text, cm, tm, *_, edge=edge):
            spare.extend([edge - cm[4] - tm[4] * cm[0]] if text.strip() else [])

        page.extract_text(visitor_text=visit)
    assert 0 < min(spare) < 73


def test_word_tables_are_native_and_fit(version):
    document = docx.Document(version / "manuscript.docx")
    long = document.tables[0]
    assert [cell.text for cell in long.rows[0].cells][2:4] == ["Arm_*x*"] * 2
    assert [bool(row._tr.xpath("./w:trPr/w:tblHeader")) for row in long.rows[:3]] == [True, True, False]
    assert long.rows[3].cells[0].paragraphs[0].paragraph_format.left_indent > 0
    assert len(document.tables) > 4, "the wide table is split into panels"
    widths = {round(sum(column.width.pt for column in table.columns)) for table in document.tables}
    assert widths == {round((one.page_width - one.left_margin - one.right_margin) / 12700) for one in document.sections}
    assert widths == {451, 698}


def test_word_paragraphs_have_one_set_of_properties_and_known_styles(version):
    document = docx.Document(version / "manuscript.docx")
    assert not document.element.body.xpath(".//w:p[count(w:pPr) > 1]")
    styles = zipfile.ZipFile(version / "manuscript.docx").read("word/styles.xml").decode()
    assert all(f'w:styleId="{name}"' in styles for name in set(document.element.body.xpath(".//w:pStyle/@w:val")))


def test_the_version_is_a_whole_quarto_project(version):
    configuration = YAML(typ="safe").load(version / "_quarto.yml")
    assert list(configuration["format"]) == ["html", "typst", "docx"]
    source = (version / "manuscript.qmd").read_text(encoding="utf-8")
    files = re.findall(r"assets/[\w.]+", json.dumps(configuration)) + re.findall(r"include (\S+) >", source)
    files += [f"{stem}.{suffix}" for stem in re.findall(r"\((figures/[\w-]+)\)", source) for suffix in ("svg", "png")]
    assert len(files) > 12
    assert [file for file in files if not (version / file).is_file()] == []


@pytest.fixture
def small(study):
    dictionary = "tables: {t: {file: t.csv, columns: {x: {type: number}}}}"
    return study.write(dictionary=dictionary, plan="title: T", template="Text.", data={"t.csv": "x\n1\n"})


def test_absent_quarto_is_explained(small, monkeypatch):
    monkeypatch.setattr("shutil.which", lambda *_, **__: None)
    assert "not on the PATH" in small.error("--engine", "quarto")


def test_the_quarto_engine_runs_the_program_in_the_project(small, tmp_path, monkeypatch):
    stand_in = tmp_path / "bin" / "quarto"
    stand_in.parent.mkdir()
    script = "import sys\nopen('_quarto.yml')\nopen('manuscript.pdf', 'w').write(' '.join(sys.argv[1:]))"
    stand_in.write_text(f"#!{sys.executable}\n{script}")
    stand_in.chmod(0o755)
    monkeypatch.setenv("PATH", f"{stand_in.parent}{os.pathsep}{os.environ['PATH']}")
    small.report("--engine", "quarto", to="pdf")
    assert (small.latest / "manuscript.pdf").read_text() == "render manuscript.qmd --to typst"


def test_each_table_has_its_own_files_in_which_text_stays_text(version):
    folder = version / "tables"
    sheet = openpyxl.load_workbook(folder / "tables.xlsx")["Table 1"]
    assert {cell.data_type for row in sheet for cell in row if cell.value} == {"s"}
    assert set(AWKWARD) <= {cell.value for cell in sheet["A"]}
    labels = pd.read_csv(folder / "long.csv", dtype=str)["Characteristic"].tolist()
    assert {"'  =1+1", "  a|b", "Simulated data."} <= set(labels)
    word = docx.Document(folder / "long.docx")
    assert word.paragraphs[0].text.startswith("Table 1. ")
    assert word.tables[0].rows[3].cells[0].text == AWKWARD[0]
    latex = (folder / "long.tex").read_text(encoding="utf-8")
    assert all(
        part in latex for part in [r"\toprule", r"\cmidrule(lr){3-4}", r"\$d\$", r"\textbackslash{}k", r"\&amp;"]
    )


def test_figures_come_as_vector_pdf_and_300_dpi_png(version):
    assert Image.open(version / "figures" / "gap.png").info["dpi"] == pytest.approx((300, 300), abs=0.1)
    [page] = pypdf.PdfReader(version / "figures" / "gap.pdf").pages
    assert "Simulated data" in page.extract_text() and not page.images


def test_the_plan_sets_authors_bibliography_citation_style_and_word_styles(small):
    reference = docx.Document()
    reference.styles["Normal"].font.name = "Garamond"
    reference.save(small.reports / "journal.docx")
    (small.reports / "own.bib").write_text("@book{key, title = {A Book}, year = 1999}")
    (small.reports / "own.csl").write_text(
        '<style xmlns="http://purl.org/net/xbiblio/csl" class="in-text" version="1.0"><info><title/><id/></info>'
        '<citation><layout prefix="SEE "><text variable="title"/></layout></citation></style>'
    )
    Image.new("RGB", (40, 10)).save(small.reports / "design.png")
    plan = """
        authors: [{name: First Author, affiliations: [Place A, Place B]}, {name: Second Author, affiliations: Place B}]
        bibliography: own.bib
        csl: own.csl
        reference_doc: journal.docx
    """
    mark_simulated(small.data)
    small.write(plan=plan, template="Known [@key]; @fig-design.\n{{ image('design.png', 'Mine') }}").report(
        to="html,pdf,docx"
    )
    for text in all_texts(small.latest).values():
        assert re.search(r"First Author ?1,2 ?, Second Author ?2 1 ?Place A 2 ?Place B", text), text
        assert "SEE A Book; Figure 1" in text.replace("book", "Book")
    document = docx.Document(small.latest / "manuscript.docx")
    assert document.styles["Normal"].font.name == "Garamond"
    assert "Simulated data" in [paragraph.text for paragraph in document.sections[0].header.paragraphs]
