"""A file's cells are freed as soon as they are read, since a cohort's would not fit in memory together."""

import gc

import pandas as pd
import pytest

from studyreport.data.cells import Grid

WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "dta": lambda frame, path: frame.to_stata(path, write_index=False),
}


@pytest.mark.parametrize("ending", WRITERS)
def test_no_file_waits_for_the_garbage_collector(study, ending):
    study.write(dictionary=f"tables: {{t: {{file: t.{ending}, columns: {{x: {{type: number}}}}}}}}")
    study.data.mkdir(parents=True, exist_ok=True)
    WRITERS[ending](pd.DataFrame({"x": [1.5, 2.5]}), study.data / f"t.{ending}")
    gc.collect()
    gc.disable()
    try:
        assert "Made freeze" in study.run("freeze").out
        assert not [one for one in gc.get_objects() if type(one) is Grid]
    finally:
        gc.enable()
