"""Each recipe of the manual's gallery builds, and gives the table in its picture. DRAW_GALLERY=1 draws them again."""

import io
import os
import re

import pandas as pd
import pytest
import typst
from PIL import Image, PngImagePlugin

from studyreport.present.table import Table
from studyreport.present.text import bold
from studyreport.render.table_files import flat
from studyreport.render.typst_table import typst_table, typst_text
from support import REPOSITORY, Study

PAGE = (REPOSITORY / "docs" / "gallery.md").read_text(encoding="utf-8")
RECIPES = {
    name: plan for plan, name in re.findall(r"(?s)```yaml\n(.*?)```\s+!\[.*?\]\(images/gallery/(\w+).png\)", PAGE)
}


@pytest.fixture(scope="module")
def gallery(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("gallery"), "gallery")
    assert study.run("init", "--example", "gallery").status == 0
    study.report()
    return study


def built(study, name):
    study.write(plan="style: jama\n" + RECIPES[name])
    exhibits = study.presented("jama")[0]
    assert not exhibits.warnings
    return exhibits.tables[name]


def in_words(table: Table):
    headings = [" > ".join(filter(None, [one.outer, one.spanner, one.text, one.detail])) for one in table.headings]
    rows = [" | ".join(["-" * row.indent + row.label, *(cell.text for cell in row.cells)]) for row in table.rows]
    return "\n".join(map(flat, [table.caption, " | ".join([table.stub, *headings]), *rows, *table.notes]))


def picture(table):
    source = (
        '#set page(width: 471pt, height: auto, margin: 10pt)\n#set text(font: "Libertinus Serif", size: 10pt)\n'
        '#set super(typographic: false, size: 0.7em)\n#show "n/N": box\n'
        f'#grid(columns: (1fr, auto), {typst_text(bold(table.caption))}, text(8pt, "Simulated data"))\n'
    )
    return Image.open(io.BytesIO(typst.compile((source + typst_table(table)).encode(), format="png", ppi=120)))


def test_every_recipe_has_a_picture_and_is_short():
    assert len(RECIPES) == PAGE.count("```yaml") == len(list((REPOSITORY / "docs/images/gallery").iterdir()))
    assert max(len(plan.splitlines()) for plan in RECIPES.values()) < 15


@pytest.mark.parametrize("name", RECIPES)
def test_a_recipe_gives_its_picture(gallery, name):
    table, path = built(gallery, name), REPOSITORY / "docs" / "images" / "gallery" / f"{name}.png"
    drawn = picture(table)
    if os.environ.get("DRAW_GALLERY"):
        text = PngImagePlugin.PngInfo()
        text.add_itxt("Description", in_words(table), zip=True)
        drawn.convert("RGB").quantize(32).save(path, pnginfo=text, optimize=True)
    with Image.open(path) as kept:
        assert kept.text["Description"] == in_words(table)
        assert kept.size == pytest.approx(drawn.size, rel=0.1)


def test_the_common_events_are_those_that_pandas_finds(gallery):
    events, patients = (pd.read_csv(gallery.data / f"{name}.csv") for name in ("events", "patients"))
    people = events.merge(patients).groupby(["term", "arm"]).id.agg(["nunique", "size"]).unstack(fill_value=0)
    common = people[people["nunique"].max(axis=1) >= 0.05 * 120]
    rows = {row.label: [cell.values for cell in row.cells[:2]] for row in built(gallery, "harms").rows if row.indent}
    assert len(common) < len(people)
    assert rows == {
        term: [(row["nunique", arm], 120, row["size", arm]) for arm in ("placebo", "drug")]
        for term, row in common.iterrows()
    }
