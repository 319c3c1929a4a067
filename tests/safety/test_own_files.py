"""Every local file that a template brings in is shown, kept with the version, and watched."""

import base64
import io
import os
import re
import unicodedata
import zipfile

import docx
import pypdf
import pytest
from PIL import Image

from documents import html_text, pdf_pages
from small_trial import write_trial

NAMED = {
    "pic.png": "![](pic.png)",
    "pictures/my pic.png": "![A caption](<pictures/my pic.png>){#fig-mine width=1in}",
    "escaped pic.png": "![](escaped%20pic.png)",
    "âge.png": "![](âge.png)",
    unicodedata.normalize("NFD", "été.png"): "![](été.png)",
    "by-reference.png": "![A caption][key]\n\n[key]: by-reference.png",
    "tag.png": 'Text <img alt="A" src="tag.png" width="40"> and more.',
    "bare.png": "![](bare)",
    "aux.png": "![](aux.png)",
    "../../templates/beside.png": "![](beside.png)",
    "../../shared/up.png": "![](../../shared/up.png)",
    "note.png": "Text.^[![](note.png)]",
    "included.png": "{{< include parts/_more.qmd >}}",
    "a/same.png": '{{ image("a/same.png", "One.", 1) }}',
    "b/same.png": '{{ image("b/same.png", "Another.", 1) }}',
    "gap.png": '{{ image("gap.png", "Named as a figure.", 1) }}',
}
SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="96" height="48"><rect width="96" height="48" fill="red"/></svg>'


def png(width):
    """A picture is known by its width."""
    stream = io.BytesIO()
    Image.new("RGB", (width, 9), "teal").save(stream, "PNG")
    return stream.getvalue()


def put(study, file, content):
    path = study.reports / file
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def widths(version, suffix):
    path = version / f"manuscript.{suffix}"
    if suffix == "pdf":
        return {image.image.width for page in pypdf.PdfReader(path).pages for image in page.images}
    if suffix == "html":
        found = map(base64.b64decode, re.findall(r"data:image/png;base64,([\w+/=]+)", path.read_text(encoding="utf-8")))
    else:
        with zipfile.ZipFile(path) as archive:
            found = [archive.read(name) for name in archive.namelist() if name.endswith(".png")]
    return {Image.open(io.BytesIO(content)).width for content in found}


@pytest.fixture
def study(study):
    return write_trial(study)


def test_every_way_to_name_a_picture_works_in_every_format_and_is_watched(study, monkeypatch):
    monkeypatch.setenv("LC_ALL", "C")
    for width, file in enumerate(NAMED, 20):
        put(study, file, png(width))
    put(study, "absolute.png", png(19))
    put(study, "parts/_more.qmd", b"![](included.png)")
    quoted = "`![](absent.png)` <!-- ![](absent.png) <img src='absent.png'> -->"
    study.write(template="\n\n".join([*NAMED.values(), f"![]({study.reports / 'absolute.png'})", quoted]))
    study.report(to="html,pdf,docx")
    for suffix in ("html", "pdf", "docx"):
        assert widths(study.latest, suffix) == set(range(19, 20 + len(NAMED))), suffix
    kept = {Image.open(path).width for path in (study.latest / "inputs").rglob("*.png")}
    assert kept == set(range(19, 20 + len(NAMED))) and not list(study.latest.rglob("aux.*"))
    for file in [*NAMED, "absolute.png", "parts/_more.qmd"]:
        assert "up to date" in study.run("status").out
        content = (study.reports / file).read_bytes()
        put(study, file, png(7))
        assert "has changed" in study.run("status").out, file
        put(study, file, content)
    put(study, "pic.png", png(7))
    study.report(to="docx")
    assert study.latest.name == "v2" and widths(study.latest, "docx") & {7, 20} == {7}
    assert study.run("verify", "v1").status == 0


def test_files_named_in_raw_blocks_and_the_header(study):
    template = """
        ---
        bibliography: my_sources.bib
        ---
        Known [@key].

        ```{=html}
        <link rel="stylesheet" href="look/page.css"><style>p { background: url('back.png') }</style><img src=raw.png>
        ```

        ```{=typst}
        // #image("absent.png")
        We include "all" of them.
        #include "look/part.typ"
        ```
    """
    files = {"back.png": png(21), "raw.png": png(22), "look/deep.png": png(23)}
    files |= {"look/page.css": b"h1 { background: url(deep.png) }", "look/part.typ": b'#image("deep.png")'}
    files["my_sources.bib"] = b"@book{key, author = {Ames, A}, title = {Tables}, year = 2001}"
    for file, content in files.items():
        put(study, file, content)
    study.write(template=template).report(to="html,pdf")
    assert (widths(study.latest, "html"), widths(study.latest, "pdf")) == ({21, 22, 23}, {23})
    assert "Ames, 2001" in html_text(study.latest / "manuscript.html")
    assert all((study.latest / "inputs/reports/demo" / file).read_bytes() == files[file] for file in files)


def test_word_gets_a_png_of_a_drawing(study):
    put(study, "drawing.svg", SVG.encode())
    study.write(template="![](drawing.svg)").report(to="docx")
    assert widths(study.latest, "docx") == {300}
    assert docx.Document(study.latest / "manuscript.docx").inline_shapes[0].width.inches == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("![](absent.png)", "absent.png does not exist"),
        ("![](absent%20one.png)", "absent one.png does not exist"),
        ('<img src="absent.png">', "absent.png does not exist"),
        ('`#image("absent.png")`{=typst}', "absent.png does not exist"),
        ("{{< include absent.qmd >}}", "absent.qmd does not exist"),
        ("![](plan.yml)", "is no picture"),
    ],
)
def test_a_missing_file_is_an_error_with_its_line(study, line, words):
    message = study.write(template=f"One.\n\n{line}").error()
    assert "templates/demo.qmd.j2, line 3" in message and words in message, message


def test_a_picture_in_latex_is_not_dropped_in_silence(study):
    ran = study.write(template="One.\n\n\\includegraphics{pic.png}").run("report", "--to", "none")
    assert "line 3: no format shows LaTeX's \\includegraphics" in ran.err


def test_a_data_file_is_not_copied_into_a_version_in_silence(study):
    ran = study.write(template='`#csv("data/demo/people.csv").len()`{=typst}').run("report", "--to", "none")
    assert "the version keeps a copy of data/demo/people.csv" in ran.err


def test_a_picture_outside_the_workspace_needs_the_flag(study, tmp_path_factory, monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    (path := tmp_path_factory.mktemp("outside") / "far.png").write_bytes(png(20))
    assert "outside the workspace" in study.write(template=f"![]({path})").error()
    study.report("--allow-outside", to="html")
    assert widths(study.latest, "html") == {20}


def test_only_a_labelled_picture_takes_a_figures_number(study):
    put(study, "a.png", png(11))
    study.write(template="![Design](a.png)\n\n![Result](a.png){#fig-result}").report(to="pdf")
    text = " ".join(pdf_pages(study.latest / "manuscript.pdf"))
    assert text.count("Figure") == 1 and "Figure 1. Result" in text and "Design" in text
