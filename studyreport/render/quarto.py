"""Rendering with Quarto itself."""

import shutil
import subprocess
import sys
import zipfile
from collections.abc import Sequence
from pathlib import Path

from studyreport.errors import InputError
from studyreport.machine import check_program
from studyreport.render.pandoc import WRITERS, environment
from studyreport.render.word_sections import finish_sections


def find_quarto() -> str:
    found = shutil.which("quarto") or shutil.which("quarto", path=Path(sys.executable).parent)
    if found is None:
        raise InputError(
            "--engine quarto needs the program 'quarto', which is not on the PATH. Install it from quarto.org or with "
            "'pip install quarto-cli', or leave out --engine to use the built-in engine."
        )
    return found


def render_with_quarto(folder: Path, formats: Sequence[str]) -> None:
    for suffix in formats:
        command = [find_quarto(), "render", "manuscript.qmd", "--to", WRITERS[suffix]]
        done = subprocess.run(
            command, cwd=folder, env=environment(), capture_output=True, text=True, errors="replace", check=False
        )
        check_program("Quarto", done.returncode, done.stderr)
        if done.returncode or not (folder / f"manuscript.{suffix}").is_file():
            raise InputError(f"Quarto could not make manuscript.{suffix}: {done.stderr.strip()[-2000:]}")
    if "docx" in formats and zipfile.is_zipfile(folder / "manuscript.docx"):
        finish_sections(folder / "manuscript.docx")
    shutil.rmtree(folder / ".quarto", ignore_errors=True)
