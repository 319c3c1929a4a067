"""Reading and checking a million-row CSV file, against the first release in the same run."""

import io
import os
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import REPOSITORY, Finding, workspace

ROWS, REPEATS, FIRST_RELEASE = 1_000_000, 5, "07726e8"
COLUMNS = {"a key, a category, two numbers and a date": "id arm age weight seen", "its numbers alone": "age weight"}
# Processor time, of all threads, which other work on the machine disturbs less than time by the clock.
READ = """
import sys, time
from pathlib import Path
from studyreport.data.dictionary import TableSpec
from studyreport.data.readers import read_cells
from studyreport.data.validate import check_cells

number, level = {"type": "number"}, {"type": "category", "levels": ["control", "active"]}
columns = {"id": {"type": "id"}, "arm": level, "age": number, "weight": number, "seen": {"type": "date"}}
columns = {name: columns[name] for name in sys.argv[1:]}
spec = TableSpec(file="t.csv", key=["id"] * ("id" in columns), columns=columns)
content = Path("t.csv").read_bytes()
start = time.process_time()
checked = check_cells(read_cells(content, "t.csv", "t.csv", spec), "t.csv", spec)
assert not checked.problems
print(time.process_time() - start, len(checked.frame))
"""


def _write_table(path: Path) -> None:
    random = np.random.default_rng(1)
    columns = {
        "id": [f"P{number:07d}" for number in range(ROWS)],
        "arm": random.choice(["control", "active"], ROWS),
        "age": random.integers(18, 90, ROWS),
        "weight": random.normal(75, 12, ROWS).round(1),
        "seen": np.datetime64("2015-01-01") + random.integers(0, 3000, ROWS),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def _seconds(code: Path, folder: Path, columns: str) -> float:
    environment = os.environ | {"PYTHONPATH": str(code)}
    seconds, rows = subprocess.check_output(
        [sys.executable, "-c", READ, *columns.split()], cwd=folder, env=environment
    ).split()
    assert int(rows) == ROWS
    return float(seconds)


def measure() -> Iterator[Finding]:
    what = "Reading and checking a CSV file of a million rows"
    archive = subprocess.run(["git", "archive", FIRST_RELEASE, "studyreport"], cwd=REPOSITORY, capture_output=True)
    if archive.returncode:
        yield Finding(what, "not measured: this copy lacks the first release's commit")
        return
    with workspace() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as released:
            released.extractall(folder / "released", filter="data")
        _write_table(folder / "t.csv")
        for kind, columns in COLUMNS.items():
            pairs = [
                [_seconds(code, folder, columns) for code in (REPOSITORY, folder / "released")] for _ in range(REPEATS)
            ]
            now, then = map(min, zip(*pairs, strict=True))
            measured = f"{now:.2f} s of processor time, {now / then:.2f} × the first release ({then:.2f} s)"
            yield Finding(f"{what}: {kind}", measured, "≤ 1 ×", now <= then)
