"""What a template calls: `table`, `figure`, `methods` and the like."""

import posixpath
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import jinja2
from markupsafe import Markup

from studyreport.errors import suggest
from studyreport.present.exhibits import Exhibits
from studyreport.present.figure import PAGE_HEIGHT, PAGE_WIDTH
from studyreport.present.scope_phrases import scope_note
from studyreport.present.text import listing
from studyreport.render.manuscript import Manuscript
from studyreport.render.markdown import to_markdown
from studyreport.render.naming import picture_key
from studyreport.render.paging import panels_of

PARAGRAPH_CHARACTERS = 1000
MOST_SENTENCES_RUN_ON = 4
IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg")
REFERENCES = "\n\n# References\n\n::: {#refs}\n:::\n\n"


class TableNotLaidOut(Exception):
    """A template shows one of the exhibits' `replaced` tables."""


class Parts:
    """The functions that put a table, a figure or generated prose into the document."""

    def __init__(self, exhibits: Exhibits, manuscript: Manuscript) -> None:
        self._exhibits, self._manuscript = exhibits, manuscript

    def _pick(self, name: str, what: str, known: Mapping[str, Any]) -> Any:
        if name not in known:
            raise jinja2.TemplateRuntimeError(f"there is no {what} '{name}'. {suggest(name, known)}")
        return known[name]

    def _place(self, name: str, what: str, placed: list[str]) -> None:
        if name in placed:
            raise jinja2.TemplateRuntimeError(f"the {what} '{name}' is shown twice. Show it once, and refer to it.")
        placed.append(name)

    def table(self, name: str, caption: str | None = None) -> Markup:
        if name in self._exhibits.replaced and name not in self._exhibits.tables:
            raise TableNotLaidOut
        table, names = self._pick(name, "table", self._exhibits.tables), self._manuscript.table_names
        self._place(name, "table", self._manuscript.tables)
        self._manuscript.captions[name] = str(caption or table.caption)
        include = f"{{{{< include tables/_{names.stem(name)}.qmd >}}}}"
        float_ = f"::: {{#tbl-{names.label(name)}}}\n\n{include}\n\n{_caption(caption or table.caption)}\n\n:::"
        table = replace(table, caption=self._manuscript.captions[name])
        panels = panels_of(table)
        if panels[0].landscape:
            float_ = f"::: {{.landscape}}\n\n{float_}\n\n:::"
        elif panels[0].breakable:
            float_ = f"::: {{.sr-long}}\n\n{{{{< pagebreak >}}}}\n\n{float_}\n\n:::"
        return Markup(f"\n\n{float_}\n\n")

    def figure(self, name: str, caption: str | None = None) -> Markup:
        note, names = self._pick(name, "figure", self._exhibits.figures), self._manuscript.figure_names
        self._place(name, "figure", self._manuscript.figures)
        width = note.width * min(1, PAGE_HEIGHT / note.height)
        if caption and (scope := scope_note(note.scope, caption)):
            caption = Markup(f"{_caption(caption).removesuffix('.')}. {to_markdown(scope)}")
        return _figure(caption or note.caption, f"figures/{names.stem(name)}", names.label(name), width)

    def methods(self, *names: str) -> Markup:
        """Of the named steps and analyses; without names, the whole statistical-methods section."""
        exhibits = self._exhibits
        known = {name: [text] for name, text in exhibits.step_methods.items()}
        for name, chapter in exhibits.chapters.items():
            known[name] = known.get(name, []) + chapter.methods
        known.setdefault("closing", exhibits.closing)
        if names:
            paragraphs = [[sentence for name in names for sentence in self._pick(name, "method", known)]]
        else:
            analyses = [sentence for chapter in exhibits.chapters.values() for sentence in chapter.methods]
            paragraphs = [
                *_in_paragraphs(list(dict.fromkeys(exhibits.step_methods.values()))),
                *_in_paragraphs(list(dict.fromkeys(analyses))),
                exhibits.closing,
            ]
        return Markup(
            "\n\n".join(to_markdown(" ".join(dict.fromkeys(sentences))) for sentences in paragraphs if sentences)
        )

    def sentences(self, name: str) -> Markup:
        """An analysis's results in prose; as a list if there are many."""
        said = [to_markdown(text) for text in self._pick(name, "analysis", self._exhibits.chapters).sentences]
        listed = "".join(f"- {text}\n" for text in said)
        return Markup(" ".join(said) if len(said) <= MOST_SENTENCES_RUN_ON else f"\n\n{listed}\n")

    def image(self, file: str, caption: str, width: float = PAGE_WIDTH) -> Markup:
        """A picture of the author's own, from beside the plan, as the figure named after its file."""
        suffix, names = posixpath.splitext(file)[1].lower(), self._manuscript.figure_names
        if suffix not in IMAGE_SUFFIXES:
            raise jinja2.TemplateRuntimeError(f"'{file}' is no picture that all formats show. Use PNG or JPEG.")
        self._manuscript.images[file] = target = f"figures/{names.stem(picture_key(file))}{suffix}"
        return _figure(caption, target, names.label(picture_key(file)), width)

    def cross_references(self, name: str) -> Markup:
        """To all the tables and figures of an analysis."""
        chapter, manuscript = self._pick(name, "analysis", self._exhibits.chapters), self._manuscript
        tables = [f"@tbl-{manuscript.table_names.label(part)}" for part in (*chapter.tables_elsewhere, *chapter.tables)]
        return Markup(listing(tables + [f"@fig-{manuscript.figure_names.label(part)}" for part in chapter.figures]))

    def references(self) -> Markup:
        return Markup(REFERENCES)


def _figure(caption: str, target: str, label: str, width: float) -> Markup:
    return Markup(f"\n\n![{_caption(caption)}]({target}){{#fig-{label} width={width:.2f}in}}\n\n")


def _caption(text: str) -> str:
    return text if isinstance(text, Markup) else to_markdown(text)


def _in_paragraphs(sentences: list[str]) -> list[list[str]]:
    paragraphs: list[list[str]] = [[]]
    for sentence in sentences:
        if sum(map(len, paragraphs[-1])) + len(sentence) / 2 > PARAGRAPH_CHARACTERS:
            paragraphs.append([])
        paragraphs[-1].append(sentence)
    return paragraphs
