"""Custom code gives new results when anything that it imports has changed."""

import shutil
import subprocess
import sys
import zipfile

import pytest

from small_trial import write_trial
from support import REPOSITORY

STEP = "derive: {made: {kind: python, function: own.py:step, data: people, columns: {k: {type: number}}%s}}\n"
OF_STEP = "analyses: {k: {kind: python, function: other.py:mean, data: made}}"
PLANS = {
    "analysis": "analyses: {k: {kind: python, function: own.py:analysis, data: people}}",
    "step": STEP % "" + OF_STEP,
    "each": STEP % ", per_participant: true" + OF_STEP,
}
OWN = """
from studyreport.stats.result import Result
{top}

def value():
    {inside}

def analysis(data):
    return Result(estimate=value())

def step(data):
    return {{"k": value()}}
"""
OTHER = "from studyreport.stats.result import Result\ndef mean(data): return Result(estimate=data['k'].mean())"


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def lay_out(study, top="", inside="return K", plan="analysis"):
    write_trial(study, plan=PLANS[plan], template="{{ r.k.estimate }}")
    put(study.reports, {"own.py": OWN.format(top=top, inside=inside), "other.py": OTHER})


def assert_follows(study, change, *flags):
    assert study.report(*flags)["k"]["estimate"] == 1
    assert "Up to date" in study.run("report", "--to", "none").out
    change()
    assert "up to date" not in study.run("status").out
    assert study.report(*flags)["k"]["estimate"] == 2
    assert study.latest.name == "v2"


@pytest.fixture
def elsewhere(tmp_path_factory):
    return tmp_path_factory.mktemp("elsewhere")


@pytest.mark.parametrize(
    ("top", "inside", "files", "plan"),
    [
        ("from helper import K", "return K", {"helper.py": None}, "analysis"),
        ("", "import helper; return helper.K", {"helper.py": None}, "step"),
        (
            "import first",
            "return first.k()",
            {"first.py": "def k():\n from last import K\n return K", "last.py": None},
            "each",
        ),
        ("from kit import K", "return K", {"kit/__init__.py": "from .last import K", "kit/last.py": None}, "analysis"),
        (
            "from kit import *",
            "return last.K",
            {"kit/__init__.py": "__all__ = ['last']", "kit/last.py": None},
            "analysis",
        ),
        ("from folder import last", "return last.K", {"folder/last.py": None}, "analysis"),
        ("import importlib", "return importlib.import_module('helper').K", {"helper.py": None}, "analysis"),
        ("import importlib", "return importlib.import_module('hel' + 'per').K", {"helper.py": None}, "analysis"),
        (
            "import sys; sys.path.append('lib')",
            "import helper; return helper.K",
            {"../../lib/helper.py": None},
            "analysis",
        ),
    ],
)
def test_a_helper_is_watched_and_kept(study, top, inside, files, plan):
    lay_out(study, top, inside, plan)
    put(study.reports, {name: text or "K = 1" for name, text in files.items()})
    last = study.reports / list(files)[-1]
    assert_follows(study, lambda: last.write_text("K = 2"))
    last.unlink()
    assert study.run("verify", "v1", "--jobs", "1").status == 0


def test_a_helper_reaches_worker_processes(study):
    lay_out(study, "from helper import K", plan="each")
    put(study.reports, {"helper.py": "K = 1"})
    assert_follows(study, lambda: put(study.reports, {"helper.py": "K = 2"}), "--jobs", "2")


def test_a_module_on_the_path_inside_the_workspace_is_kept(study, monkeypatch):
    lay_out(study, "from lab_inside import K")
    put(study.root, {"lib/lab_inside.py": "K = 1"})
    with monkeypatch.context() as patch:
        patch.syspath_prepend(study.root / "lib")
        assert_follows(study, lambda: put(study.root, {"lib/lab_inside.py": "K = 2"}))
    shutil.rmtree(study.root / "lib")
    assert study.run("verify", "v1").status == 0


@pytest.mark.parametrize("plan", PLANS)
def test_a_module_on_the_path_is_watched_through_another(study, elsewhere, monkeypatch, plan):
    lay_out(study, "", "from lab import K; return K", plan)
    put(elsewhere, {"lab/__init__.py": "from lab_constants import K", "lab_constants.py": "K = 1"})
    monkeypatch.syspath_prepend(elsewhere)
    assert_follows(study, lambda: put(elsewhere, {"lab_constants.py": "K = 2"}))


def test_a_path_that_is_computed_is_never_trusted(study, elsewhere):
    lay_out(study, f"import sys\nsys.path.insert(0, str({str(elsewhere)!r}))\nfrom lab_hidden import K")
    put(elsewhere, {"lab_hidden.py": "K = 1"})
    assert_follows(study, lambda: put(elsewhere, {"lab_hidden.py": "K = 2"}))
    assert "own.py, line 4: what this imports cannot be told" in study.run("report", "--to", "none").err


@pytest.mark.parametrize("upgraded", ["scoring", "norms"])
def test_an_installed_library_is_watched_with_what_it_requires(study, elsewhere, monkeypatch, upgraded):
    def install(name, version, code="", requires=""):
        described = f"Metadata-Version: 2.1\nName: the-{name}\nVersion: {version}\n{requires}"
        info = f"site-packages/the_{name}.dist-info"
        put(elsewhere, {f"site-packages/{name}.py": code, f"{info}/METADATA": described, f"{info}/top_level.txt": name})
        sys.modules.pop(name, None)

    def upgrade():
        install(upgraded, "2.0", "K = 2")

    lay_out(study, "from scoring import K")
    install("scoring", "1.0", "from norms import K", "Requires-Dist: the-norms>=1")
    install("norms", "1.0", "K = 1")
    monkeypatch.syspath_prepend(elsewhere / "site-packages")
    assert_follows(study, upgrade)
    assert "scoring was 1.0" in study.run("verify", "v1").out
    assert "scoring 1.0 (code" in study.run("diff").out


@pytest.mark.parametrize(
    "top",
    [
        "from sys import path\npath += [FOLDER]",
        "import sys\nplaces = sys.path\nplaces.append(FOLDER)",
        "import os, sys\nsys.path.append(os.path.join(os.path.dirname(__file__), FOLDER))",
    ],
)
def test_any_other_change_to_the_path_is_never_trusted(study, elsewhere, top):
    lay_out(study, f"FOLDER = {str(elsewhere)!r}\n{top}\nfrom far import K")
    for value in (1, 2):
        put(elsewhere, {"far.py": f"K = {value}"})
        assert study.report()["k"]["estimate"] == value


def test_a_module_in_a_zip_archive_is_watched(study):
    lay_out(study, "import sys\nsys.path.insert(0, 'lib.zip')\nfrom zipped import K")
    for value in (1, 2):
        with zipfile.ZipFile(study.root / "lib.zip", "w") as archive:
            archive.writestr("zipped.py", f"K = {value}")
        # In a process of its own, since Python remembers what an archive holds.
        study.spawn("report", "--to", "none").communicate()
        assert study.ledger["results"]["k"]["estimate"] == value


def test_an_error_in_a_helper_has_its_line(study):
    lay_out(study, "import helper", "return helper.k()")
    put(study.reports, {"helper.py": "def k():\n    return 1 / 0"})
    assert "own.py, line 6 → helper.py, line 2: ZeroDivisionError" in study.error()


def test_watching_a_library_does_not_import_it(study):
    lay_out(study, "import numpy, pydantic, sklearn", "return 1")
    study.report()
    code = f"""
import sys
sys.path.insert(0, {str(REPOSITORY)!r})
from studyreport.cli import main
main(["report", "demo", "--to", "none"])
assert not {{"numpy", "pydantic", "sklearn"}} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=study.root, capture_output=True, text=True)
    assert done.returncode == 0 and "Up to date" in done.stdout, done.stderr
