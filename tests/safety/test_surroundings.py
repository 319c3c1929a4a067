"""Old libraries, read-only folders, narrow terminals and Ctrl-C."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
import tomllib

import numpy as np
import pytest

from small_trial import CONTROL, PLAN, people, refreeze, write_trial
from support import REPOSITORY

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="relies on Linux's locales and process groups")


def environment(**more):
    return os.environ | {"PYTHONPATH": str(REPOSITORY)} | more


def test_no_release_that_is_known_to_fail_is_allowed():
    """.ci/lowest runs the tests at the bounds themselves."""
    from packaging.requirements import Requirement

    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    allowed = {required.name: required.specifier for required in map(Requirement, project["dependencies"])}
    failing = {"wfdb": "4.3.0", "pyreadstat": "1.3.3", "edfio": "0.4.13", "pydantic": "2.10.3", "scipy": "1.15.2"}
    assert not [name for name, version in failing.items() if version in allowed[name]]


def test_compiled_loops_run_where_nothing_can_be_cached(tmp_path):
    # Permissions do not stop root, but a file where a folder should be stops everyone.
    package = shutil.copytree(REPOSITORY / "studyreport", tmp_path / "studyreport", ignore=lambda *_: ["__pycache__"])
    paths = [
        path for path in package.rglob("*.py") if re.search(r"^@.*(njit|compiled)\(", path.read_text("utf-8"), re.M)
    ]
    for blocked in {tmp_path / "home", *(path.with_name("__pycache__") for path in paths)}:
        blocked.touch()
    modules = [".".join(path.relative_to(tmp_path).with_suffix("").parts) for path in paths]
    env = environment(PYTHONPATH=str(tmp_path), HOME=str(tmp_path / "home"), XDG_CACHE_HOME=str(tmp_path / "home"))
    env.pop("NUMBA_CACHE_DIR", None)
    done = subprocess.run(
        [sys.executable, "-c", f"import {', '.join(modules)}"], cwd=tmp_path, env=env, capture_output=True, text=True
    )
    assert len(modules) >= 6 and done.returncode == 0, done.stderr


def test_a_narrow_terminal_keeps_the_minus_sign(study):
    write_trial(study, template="{{ r.gap }}").report()
    refreeze(study, people([score - 0.3 for score in CONTROL]))
    out, _ = study.spawn("diff", env=environment(PYTHONIOENCODING="cp1252"), encoding="cp1252").communicate()
    assert "-0.3" in out and "?" not in out and "\\u" not in out, out


@pytest.mark.parametrize(
    ("text", "spelt"),
    [("−0·3 ≤ χ²", "-0.3 <= chi^2"), ("1.2 × 10⁻¹²", "1.2 x 10^-12"), ("12\u2009345; 2½; âge", "12 345; 2 1/2; age")],
)
def test_numbers_keep_their_meaning_in_ascii(text, spelt):
    from studyreport.terminal import HANDLER

    assert text.encode("ascii", HANDLER).decode() == spelt


@linux_only
def test_accents_in_file_names_where_python_is_held_to_ascii(study):
    write_trial(study, plan=PLAN.replace("gap", "âge"), template='{{ table("âge") }}').report()
    env = environment(LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0")
    process = study.spawn("report", "--to", "html", env=env)
    _, err = process.communicate()
    assert process.returncode == 0 and (study.latest / "tables" / "âge.csv").is_file(), err


@linux_only
def test_ctrl_c_while_workers_start(study):
    # Each worker stops here as it starts, until the signal has been sent.
    (study.root / "sitecustomize.py").write_text(
        "import os, sys, time\n"
        "if any('popen_loky' in word for word in sys.orig_argv):\n"
        "    open('starting', 'w').close()\n"
        "    while not os.path.exists('sent'): time.sleep(0.01)\n"
    )
    step = "{kind: python, function: own.py:same, data: people, per_participant: true}"
    write_trial(study, plan=PLAN + f"derive: {{same: {step}}}")
    (study.reports / "own.py").write_text("def same(rows): return rows")
    process = study.spawn(
        *("report", "--to", "none", "--jobs", "2"),
        env=environment(PYTHONPATH=os.pathsep.join([str(REPOSITORY), str(study.root)])),
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not (study.root / "starting").exists():
        assert process.poll() is None, process.communicate()
        time.sleep(0.01)
    os.killpg(process.pid, signal.SIGINT)
    (study.root / "sent").touch()
    out, err = process.communicate()
    assert (process.returncode, out) == (130, "")
    assert [line.split()[0] for line in err.splitlines()] == ["Made", "Interrupted."], err


def test_a_running_median_of_few_pulses_is_right_with_any_scipy():
    from studyreport.signals.ppg import running_median

    generator = np.random.default_rng(0)
    for length in range(1, 40):
        values = generator.normal(size=length)
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, 15, mode="reflect"), 31)
        assert running_median(values, 31).tolist() == np.median(windows, axis=1).tolist()
