"""A study in a scratch workspace, driven through the command line."""

import contextlib
import io
import json
import os
import shutil
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

from studyreport.cli import main

REPOSITORY = Path(__file__).resolve().parent.parent
SHARED = REPOSITORY.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference material in ../shared is absent")
needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")


@dataclass
class Ran:
    status: int
    out: str
    err: str


@dataclass
class Study:
    root: Path
    name: str = "demo"

    @property
    def reports(self):
        return self.root / "reports" / self.name

    @property
    def data(self):
        return self.root / "data" / self.name

    @property
    def latest(self):
        return max(self.reports.glob("v*"), key=lambda path: int(path.name[1:]))

    def write(self, *, dictionary=None, plan=None, template=None, data=None):
        """Texts are dedented. `data` maps file names to text, bytes or a DataFrame."""
        files = {
            self.root / "data_dictionary" / f"{self.name}.yml": dictionary,
            self.reports / "plan.yml": plan,
            self.root / "templates" / f"{self.name}.qmd.j2": template,
            **{self.data / name: content for name, content in (data or {}).items()},
        }
        for path, content in files.items():
            if content is None:
                continue
            if isinstance(content, pd.DataFrame):
                content = content.to_csv(index=False)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).lstrip("\n").encode())
        return self

    def copy_from(self, workspace, name):
        """Take a study's written files, and its data if `workspace` is not this repository."""
        self.name = name
        patterns = [f"data_dictionary/{name}.yml", f"templates/{name}.qmd.j2", f"reports/{name}/*.*"]
        for pattern in patterns + [f"data/{name}/**/*.*"] * (workspace != REPOSITORY):
            for path in filter(Path.is_file, workspace.glob(pattern)):
                target = self.root / path.relative_to(workspace)
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, target)
        return self

    def run(self, command, *arguments):
        """In this process, which is quick."""
        out, err = io.StringIO(), io.StringIO()
        with contextlib.chdir(self.root), contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            status = main([command, self.name, *arguments])
        return Ran(status, out.getvalue(), err.getvalue())

    def spawn(self, command, *arguments, **options):
        """In a process of its own."""
        environment = os.environ | {"PYTHONPATH": str(REPOSITORY)}
        line = [sys.executable, "-m", "studyreport", command, self.name, *arguments]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(line, cwd=self.root, **{"env": environment, **pipes, **options})

    def report(self, *arguments, to="none"):
        """Build, expecting success, and return the results."""
        ran = self.run("report", "--to", to, "--jobs", "1", *arguments)
        assert ran.status == 0, ran.err
        return self.ledger["results"]

    def error(self, *arguments, command="report"):
        """Run, expecting bad input, and return the message."""
        ran = self.run(command, *(("--to", "none", "--jobs", "1") if command == "report" else ()), *arguments)
        assert ran.status == 2, ran.err or ran.out
        return ran.err

    @property
    def ledger(self):
        return json.loads((self.latest / "results.json").read_text(encoding="utf-8"))

    def tables(self):
        """The study's `Tables` on its working files, to look at derived ones: `.output(name).tables[""]`."""
        from studyreport.pipeline.choosing import open_study
        from studyreport.pipeline.request import Request
        from studyreport.workspace import Workspace

        return open_study(Workspace(self.root, self.name), Request(draft=True, jobs=1)).tables

    def derived(self, name):
        step, _, part = name.partition("/")
        return self.tables().output(step).tables[part]

    def presented(self, style="nejm"):
        """The exhibits and the figures of the working files, without drawing anything."""
        from studyreport.pipeline.presenting import present
        from studyreport.pipeline.results import run_analyses

        tables = self.tables()
        return present(tables, run_analyses(tables), style)

    def prose(self, name):
        """An analysis's methods and its sentences, each as one plain text."""
        from studyreport.present.text import plain

        chapter = self.presented()[0].chapters[name]
        return [plain(" ".join(part)).replace("\u00a0", " ") for part in (chapter.methods, chapter.sentences)]

    def printed(self, name):
        """A table of the latest version as rows of plain text, headings first, and then its notes."""
        from studyreport.present.table import Table
        from studyreport.present.text import plain

        stored = json.loads((self.latest / "tables" / "tables.json").read_text(encoding="utf-8"))
        table = Table.from_json(stored["tables"][name])
        rows = [[table.stub, *(f"{heading.text} {heading.detail}".strip() for heading in table.headings)]]
        rows += [[row.label, *(cell.text for cell in table.cells_of(row))] for row in table.rows]
        return [[plain(text).replace("\u00a0", " ") for text in row] for row in [*rows, list(table.notes)]]
