"""A fault of the machine stops the run and stores nothing. Only a fault of the data excludes someone."""

import errno
import os
import pathlib
import shutil
import subprocess

import numpy as np
import pyarrow as pa
import pytest
import wfdb

from small_trial import write_trial

DICTIONARY = """
    tables:
      signals:
        files: "{id}.hea"
        columns: {id: {type: id}, x: {type: number}}
"""
PLAN = """
    derive:
      means:
        {kind: python, function: own.py:mean, data: signals, per_participant: true, columns: {mean: {type: number}}}
    analyses:
      overall: {kind: python, function: own.py:overall, data: means}
"""
CODE = """
import errno, os, signal
import numpy as np
from studyreport.stats.result import NotEstimable, Result

def trouble(where):
    if os.path.exists({flag!r} + where):
        try:
            {fault}
        except {caught} as error:
            raise NotEstimable("No usable signal") from None

def mean(rows):
    if rows["x"].mean() > 4:
        trouble("step")
    return {{"mean": rows["x"].mean()}}

def overall(rows):
    trouble("analysis")
    return Result(estimate=rows["mean"].mean())
"""


def write_code(study, fault="pass", caught="()"):
    (study.reports / "own.py").write_text(CODE.format(flag=str(study.root / "in-"), fault=fault, caught=caught))


@pytest.fixture
def study(study):
    data = {}
    for who in range(1, 7):
        data[f"p{who}.hea"] = f"p{who} 1 1 4\np{who}.dat 16 1/mV 16 0 0 0 0 x\n"
        data[f"p{who}.dat"] = np.full(4, who, dtype="<i2").tobytes()
    write_code(study.write(dictionary=DICTIONARY, plan=PLAN, data=data))
    return study


def assert_stopped(study, *flags, command="report"):
    message = study.error(*flags, command=command)
    assert "fault of the machine" in message and "excluded" not in message, message
    assert not list(study.reports.glob("v*"))


def assert_everyone_counts(study):
    overall = study.report()["overall"]
    assert (overall["estimate"], overall["n"]) == (3.5, 6)


def system_error(number):
    return OSError(number, os.strerror(number))


@pytest.mark.parametrize("frozen", [False, True])
def test_a_full_temporary_folder_excludes_no_one(study, monkeypatch, frozen):
    write = pathlib.Path.write_bytes

    def write_unless_full(path, content):
        if path.name in ("p5.dat", "p6.dat"):
            raise system_error(errno.ENOSPC)
        return write(path, content)

    if frozen:
        study.run("freeze")
    with monkeypatch.context() as patch:
        patch.setattr(pathlib.Path, "write_bytes", write_unless_full)
        assert_stopped(study)
    assert bool(list(study.reports.glob("freezes/*"))) == frozen
    assert_everyone_counts(study)


@pytest.mark.parametrize(
    "fault",
    [
        MemoryError(),
        pa.ArrowMemoryError("malloc of size 64 failed"),
        ValueError("std::bad_alloc"),
        system_error(errno.EMFILE),
        system_error(errno.EIO),
        ImportError("libm.so: failed to map segment from shared object"),
        RuntimeError("can't start new thread"),
    ],
    ids=repr,
)
def test_a_reader_that_the_machine_fails_excludes_no_one(study, monkeypatch, fault):
    read = wfdb.rdrecord

    def read_or_fail(record, **options):
        if record.endswith(("p5", "p6")):
            raise fault
        return read(record, **options)

    study.run("freeze")
    with monkeypatch.context() as patch:
        patch.setattr(wfdb, "rdrecord", read_or_fail)
        assert_stopped(study)
    assert_everyone_counts(study)


@pytest.mark.parametrize("where", ["step", "analysis"])
@pytest.mark.parametrize("caught", ["()", "Exception"])
@pytest.mark.parametrize("fault", ["np.empty(2**58)", "raise OSError(errno.ENOSPC, 'full')"])
def test_custom_code_cannot_pass_a_fault_of_the_machine_off_as_the_datas(study, fault, caught, where):
    write_code(study, fault, caught)
    (study.root / f"in-{where}").touch()
    assert_stopped(study)
    (study.root / f"in-{where}").unlink()
    assert_everyone_counts(study)


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_killed_worker_stops_the_run(study):
    write_code(study, "os.kill(os.getpid(), signal.SIGKILL)")
    (study.root / "in-step").touch()
    assert_stopped(study, "--jobs", "2")
    (study.root / "in-step").unlink()
    assert_everyone_counts(study)


@pytest.mark.parametrize("samples", [40, 10**15])
def test_a_damaged_recording_still_excludes_its_participant(study, samples):
    study.write(data={"p6.hea": f"p6 1 1 {samples}\np6.dat 16 1/mV 16 0 0 0 0 x\n"})
    overall = study.report()["overall"]
    assert (overall["estimate"], overall["n"]) == (3, 5)


def test_a_deep_expression_is_not_a_lack_of_memory(study):
    study.write(
        plan=PLAN
        + f"    populations: {{few: {{data: means, exclude: [{{reason: Low, when: '{'-' * 9000}mean > 1'}}]}}}}"
    )
    assert "too deeply nested" in study.error()


@pytest.mark.parametrize(("status", "said"), [(-9, b""), (251, b"pandoc: Heap exhausted;")])
def test_pandoc_without_memory_does_not_blame_the_template(study, monkeypatch, status, said):
    monkeypatch.setattr(subprocess, "run", lambda line, **_: subprocess.CompletedProcess(line, status, b"", said))
    assert_stopped(study, "--to", "html")


def test_a_rebuild_trusts_no_earlier_work_then_or_later(study):
    shift = study.root / "shift"
    code = (
        (study.reports / "own.py")
        .read_text()
        .replace('["x"].mean()}', f'["x"].mean() + os.path.getsize({str(shift)!r})}}')
    )
    (study.reports / "own.py").write_text(code)
    shift.write_bytes(b"")
    study.report("--style", "jama")
    assert_everyone_counts(study)
    for size in (1, 2):
        shift.write_bytes(b"." * size)
        assert "Up to date" in study.run("report", "--to", "none").out
        assert study.report("--rebuild")["overall"]["estimate"] == 3.5 + size
    study.report("--style", "jama")
    assert study.latest.name == "v5" and "5.50" in study.printed("overall")[1]


def test_a_later_format_never_disagrees_with_the_versions_results(study):
    code = (study.reports / "own.py").read_text().replace('rows["mean"].mean()', 'os.path.getsize("untracked")')
    (study.reports / "own.py").write_text(code)
    (study.root / "untracked").write_bytes(b".")
    study.write(template="{{ r.overall.estimate }}").report()
    (study.root / "untracked").write_bytes(b"..")
    shutil.rmtree(study.root / ".studyreport" / "cache")
    assert study.report(to="html")["overall"]["estimate"] == 2 and study.latest.name == "v2"


@pytest.mark.parametrize(
    "body",
    [
        "return Result(reason='the fit failed: Unable to allocate 4.47 GiB for an array')",
        "raise NotEstimable('the fit failed: 1000000 requested and 255984 written')",
        "try: raise subprocess.CalledProcessError(-9, 'Rscript')\n  except Exception: raise NotEstimable('no fit')",
    ],
)
def test_a_fault_of_the_machine_in_other_words_is_no_reason(study, body):
    plan = "analyses: {k: {kind: python, function: own.py:fit, data: people}}"
    write_trial(study, plan=plan, template="{{ r.k }}")
    imports = "import subprocess\nfrom studyreport.stats.result import NotEstimable, Result"
    (study.reports / "own.py").write_text(f"{imports}\ndef fit(data):\n  {body}")
    assert "fault of the machine" in study.error() and not list(study.reports.glob("v*"))
