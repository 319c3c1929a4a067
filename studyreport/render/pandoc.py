"""The built-in engine: pandoc and Typst, the two programs inside Quarto, driven by the project's _quarto.yml."""

import importlib.util
import json
import os
import re
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from studyreport.errors import InputError, warn
from studyreport.machine import check_program
from studyreport.render.project import CONFIGURATION
from studyreport.render.template import ASSETS
from studyreport.render.word_sections import finish_sections

INCLUDE = re.compile(r"^\{\{< include (tables/_[^\s/\\]+\.qmd) >\}\}$", re.MULTILINE)
WRITERS = {"html": "html", "pdf": "typst", "docx": "docx"}
TEMPLATES = {"html": "page.html", "typst": "page.typ"}
FLAGS = ("default-image-extension", "css", "include-before-body", "include-in-header", "reference-doc")


def pandoc_path() -> Path:
    # Found without importing pypandoc, which would run every pandoc that it can find.
    spec = importlib.util.find_spec("pypandoc")
    assert spec and spec.origin
    return next((Path(spec.origin).parent / "files").glob("pandoc*"))


def environment() -> dict[str, str]:
    """Under LC_ALL=C Python still writes file names in UTF-8, and pandoc must be told to read them so."""
    in_utf8 = sys.platform == "linux" and sys.getfilesystemencoding() == "utf-8"
    return {**os.environ, **({"LC_ALL": "C.UTF-8"} if in_utf8 else {})}


def _run(arguments: Sequence[str], source: str, task: str, folder: Path | None = None) -> tuple[bytes, str]:
    """What it writes from the Markdown `source`, and its messages."""
    # A larger nursery spares pandoc most of its garbage collection.
    command = [str(pandoc_path()), "+RTS", "-A64m", "-RTS", "--from=markdown", *arguments, "--output=-"]
    done = subprocess.run(
        command, input=source.encode(), cwd=folder, env=environment(), capture_output=True, check=False
    )
    messages = done.stderr.decode(errors="replace").strip()
    check_program("pandoc", done.returncode, messages)
    if done.returncode:
        raise InputError(f"pandoc could not {task}: {messages}")
    return done.stdout, messages


def parse_markdown(source: str) -> dict[str, Any]:
    return json.loads(_run(["--to=json"], source, "read the manuscript")[0])


def expanded_source(folder: Path) -> str:
    """manuscript.qmd with its tables in place."""
    source = (folder / "manuscript.qmd").read_text(encoding="utf-8")
    return INCLUDE.sub(lambda found: (folder / found[1]).read_text(encoding="utf-8"), source)


def render_with_pandoc(folder: Path, formats: Sequence[str], locate: Callable[[str], str]) -> None:
    """`locate` gives the template line of a piece of text, for messages."""
    source = expanded_source(folder)
    if shortcode := re.search(r"\{\{<(?! pagebreak >).*?>\}\}", source):
        raise InputError(f"{locate(shortcode[0])}: {shortcode[0]} needs Quarto. Remove it, or use --engine quarto.")
    source = source.replace("{{< pagebreak >}}", "::: sr-pagebreak\n:::")
    with ThreadPoolExecutor() as pool:
        messages = list(pool.map(lambda suffix: convert(source, folder, folder / f"manuscript.{suffix}"), formats))
    for message in dict.fromkeys(line for lines in messages for line in lines):
        if unknown := re.search(r"citation (\S+) not found", message):
            raise InputError(
                f"{locate('@' + unknown[1])}: @{unknown[1]} is not in the bibliography. Add it to the .bib file."
            )
        if lost := re.search(r"Could not fetch resource (.+?)(?:: |$)", message):
            raise InputError(f"{locate(lost[1])}: {lost[1]} could not be brought in. Put a copy beside the plan.")
        warn(f"pandoc: {message}")


def convert(source: str, folder: Path, target: Path) -> list[str]:
    """Quarto Markdown to the format of `target`'s ending, within the project `folder`. Returns pandoc's warnings."""
    writer = WRITERS[target.suffix[1:]]
    configuration = json.loads((folder / CONFIGURATION).read_text(encoding="utf-8"))
    options = configuration["format"][writer]
    command = [
        f"--to={writer}" + "-citations" * (writer == "typst"),
        "--standalone",
        "--wrap=none",
        "--syntax-highlighting=none",
        f"--metadata-file={CONFIGURATION}",
        f"--lua-filter={ASSETS / 'crossref.lua'}",
        *(f"--lua-filter={name}" for name in configuration["filters"]),
        "--citeproc",
        *([f"--template={ASSETS / TEMPLATES[writer]}"] if writer in TEMPLATES else []),
        *(["--embed-resources", "--mathml"] if writer == "html" else []),
    ]
    for flag in FLAGS:
        values = options.get(flag, [])
        command += [f"--{flag}={value}" for value in ([values] if isinstance(values, str) else values)]
    made, messages = _run(command, source, f"make {target.name}", folder)
    target.write_bytes(_compile_typst(made, folder) if writer == "typst" else made)
    if writer == "docx":
        finish_sections(target)
    return [" ".join(message.split()) for message in messages.split("[WARNING]") if message.strip()]


def _compile_typst(source: bytes, folder: Path) -> bytes:
    import typst

    try:
        return typst.compile(source, root=str(folder))  # type: ignore[type-var]
    except typst.TypstError as error:
        raise InputError(
            f"Typst could not make the PDF: {error}. Check the template's raw blocks, images and links."
        ) from None
