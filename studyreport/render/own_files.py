"""Finds the local files that a manuscript brings in, and gives each a place in the version.

The manuscript's text is left as it was written. assets/own-files.lua points it to the copies as it is rendered.
"""

import html
import posixpath
import re
from collections.abc import Iterator, Sequence
from html.parser import HTMLParser
from typing import Any
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

from studyreport.errors import InputError
from studyreport.files import decode_source
from studyreport.portable import SHORTENED_TO, tagged
from studyreport.render.manuscript import Finder, Manuscript, OwnFiles
from studyreport.render.naming import slug
from studyreport.render.pandoc import parse_markdown
from studyreport.render.pictures import SHOWN_AS_IS, as_png, picture_suffix

MAY_NAME_A_FILE = re.compile(r"!\[|<[a-zA-Z]|\{=|\\in|^[\"']?(bibliography|csl|citation-abbreviations)\b", re.MULTILINE)
HEADER_KEYS = ("bibliography", "csl", "citation-abbreviations")
QUOTED = r"""(?:"(?P<double>[^"]*)"|'(?P<single>[^']*)'|(?P<bare>[^\s"'()>]+))"""
IN_CSS = [re.compile(rf"\burl\(\s*{QUOTED}"), re.compile(rf"@import\s+(?=[\"']){QUOTED}")]
IN_HTML = [
    re.compile(rf"<{tag}\b[^<>]*?\s{attribute}\s*=\s*{QUOTED}", re.IGNORECASE)
    for tag, attribute in [
        (r"\w+", "src"),
        (r"\w+", "data-src"),
        ("video", "poster"),
        ("object", "data"),
        ("(?:link|image|use)", "(?:xlink:)?href"),
    ]
] + IN_CSS
IN_TYPST = [
    re.compile(
        r"(?:\b(?:image|read|csv|json|yaml|toml|xml|cbor|bibliography)\(\s*|(?:#|(?:[{;]|(?m:^))\s*)(?:include|import)\s+)"
        r'"(?P<double>[^"@][^"]*)"'
    )
]
IN_LATEX = re.compile(r"\\(includegraphics|include|input)\b")
COMMENTS = {"html": r"<!--.*?-->", "css": r"/\*.*?\*/", "typst": r"/\*.*?\*/|(?<![:\"\w])//[^\n]*"}
PATTERNS = {"html": IN_HTML, "css": IN_CSS, "typst": IN_TYPST}
LANGUAGES = {".css": "css", ".typ": "typst"}


def find_own_files(manuscript: Manuscript, find: Finder) -> OwnFiles:
    collector = _Collector(manuscript, find)
    rest = manuscript.markdown
    for target in collector.generated:
        rest = re.sub(rf"!\[[^\[\]]*\]\({re.escape(target)}\)", "", rest)
    if MAY_NAME_A_FILE.search(rest):
        collector.read(parse_markdown(manuscript.markdown))
    return collector.found


def _elements(node: Any, kinds: Sequence[str]) -> Iterator[dict[str, Any]]:
    if isinstance(node, dict) and node.get("t") in kinds:
        yield node
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from _elements(child, kinds)


class _ImageTag(HTMLParser):
    def __init__(self, text: str) -> None:
        super().__init__()
        self.attributes: dict[str, str] = {}
        self.feed(text)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.attributes = {key: value or "" for key, value in attrs if tag == "img"}


class _Collector:
    def __init__(self, manuscript: Manuscript, find: Finder) -> None:
        self.manuscript, self.find, self.found = manuscript, find, OwnFiles()
        drawn = [f"figures/{manuscript.figure_names.stem(name)}" for name in manuscript.figures]
        endings = ("", ".png", ".svg", ".pdf")
        self.generated = {*manuscript.images.values(), *(stem + ending for stem in drawn for ending in endings)}

    def read(self, document: dict[str, Any]) -> None:
        lookup = self.found.lookup
        for element in _elements(document, ("Image", "RawInline", "RawBlock")):
            if element["t"] == "Image":
                source = element["c"][2][0]
                # For each format, pandoc adds an ending to a path that has none.
                endings = ("",) if posixpath.splitext(source)[1] else (".svg", ".png")
                if targets := self._picture(source):
                    lookup["images"] |= {source + ending: targets for ending in endings}
                continue
            language, text = element["c"]
            language = language.lower().rstrip("45")
            tag = _ImageTag(text).attributes if language == "html" and re.fullmatch("<[^<>]*>", text) else {}
            if element["t"] == "RawInline" and tag.get("src"):
                # As a picture of pandoc's, it is shown in Word and PDF too.
                lookup["tags"][text] = tag
                lookup["images"][tag["src"]] = self._picture(tag["src"]) or {}
            elif language == "tex" and (command := IN_LATEX.search(text)):
                self.found.warnings.append(
                    f"{self._place(command[0])}: no format shows LaTeX's {command[0]}. "
                    "Write ![](FILE) for a picture, or {{< include FILE >}} for text."
                )
            elif language in PATTERNS and (pointed := self._pointed(text, language, None)) != text:
                lookup["raw"][text] = pointed
        for key in HEADER_KEYS:
            if value := document["meta"].get(key):
                values = value["c"] if value["t"] == "MetaList" else [value]
                paths = ["".join(word.get("c", " ") for word in _elements(one, ("Str", "Space"))) for one in values]
                lookup["header"][key] = [self._keep(path, None) or path for path in paths]

    def _picture(self, source: str) -> dict[str, str] | None:
        """Its copy for each format."""
        if (found := self._load(source, None, ("", ".png", ".jpg", ".jpeg", ".svg", ".pdf"))) is None:
            return None
        name, content = found
        place = f"{self._place(source)}: {name}"
        suffix = picture_suffix(content, place)
        stem = f"figures/{_stem(name)}"
        targets = {writer: stem + (suffix if suffix in shown else ".png") for writer, shown in SHOWN_AS_IS.items()}
        for target in set(targets.values()) - set(self.found.copies):
            self.found.copies[target] = content if target.endswith(suffix) else as_png(content, suffix, place)
        return targets

    def _pointed(self, text: str, language: str, within: str | None) -> str:
        """`text` with each path that it names pointing to the version's copy."""
        # Typst counts from the project's folder after a slash; a style sheet counts from its own.
        prefix = {"typst": "/", "css": "../"}.get(language, "")

        def point(match: re.Match[str]) -> str:
            if (group := match.lastgroup) is None:
                return match[0]
            source = html.unescape(match[group]) if language == "html" else match[group]
            if (target := self._keep(source, within)) is None:
                return match[0]
            return (
                match[0][: match.start(group) - match.start()]
                + prefix
                + target
                + match.string[match.end(group) : match.end()]
            )

        for pattern in PATTERNS[language]:
            text = re.sub(f"(?s:{COMMENTS[language]})|{pattern.pattern}", point, text, flags=pattern.flags)
        return text

    def _keep(self, source: str, within: str | None) -> str | None:
        if (found := self._load(source, within)) is None:
            return None
        name, content = found
        suffix = re.sub(r"[^\w.]", "", posixpath.splitext(name)[1].lower()).rstrip(".")
        target = f"assets/{_stem(name)}{suffix}"
        if target not in self.found.copies:
            if name.startswith(("data/", ".studyreport/")):
                self.found.warnings.append(
                    f"{within or self._place(source)}: the version keeps a copy of {name}. "
                    "If it holds participants' rows, do not share the version."
                )
            # First as it is, for files that name each other.
            self.found.copies[target] = content
            if suffix in LANGUAGES:
                self.found.copies[target] = self._pointed(
                    decode_source(content, name), LANGUAGES[suffix], name
                ).encode()
        return target

    def _load(self, source: str, within: str | None, endings: Sequence[str] = ("",)) -> tuple[str, bytes] | None:
        """None for what is no file of the author's."""
        if source.lstrip("/") in {"", *self.generated, *self.found.copies} or source.startswith(("data:", "#")):
            return None
        if re.match(r"(?!file:)[a-z]{2,}:|//", source, re.IGNORECASE):
            self.found.warnings.append(
                f"{within or self._place(source)}: {source} is not a local file, so the version cannot keep it. "
                "Save a copy beside the plan."
            )
            return None
        decoded = url2pathname(urlsplit(source).path) if source.startswith("file:") else unquote(source)
        for path in dict.fromkeys([decoded, source, unquote(re.sub("[?#].*", "", source))]):
            for ending in ("",) if posixpath.splitext(path)[1] else endings:
                if found := self.find(path + ending, within):
                    return found
        fix = "Put it beside that file" if within else "Put it beside the plan"
        raise InputError(f"{within or self._place(source)}: {decoded} does not exist. {fix}, or correct the name.")

    def _place(self, source: str) -> str:
        return self.manuscript.locate(source, unquote(source), html.escape(source))


def _stem(name: str) -> str:
    """In ASCII, which no format needs to escape, and different for each file."""
    stem = posixpath.splitext(posixpath.basename(name))[0].encode("ascii", "ignore").decode()
    return tagged(f"own-{slug(stem)[:SHORTENED_TO]}".rstrip("-"), name)
