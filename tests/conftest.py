import os

# The suite runs a process on each core already.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

from contract import check_details
from studyreport.pipeline import results
from support import Study


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path)


@pytest.fixture(autouse=True)
def details_are_as_declared(monkeypatch):
    """Of every result of our own kinds that any test computes."""
    compute = results._compute

    def checked(run):
        found = compute(run)
        if type(run.section.options).__module__.startswith("studyreport."):
            check_details(run.section.options, found)
        return found

    monkeypatch.setattr(results, "_compute", checked)
