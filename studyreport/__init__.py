"""A data dictionary, an analysis plan and frozen data in; a versioned manuscript out."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from studyreport.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from studyreport.build import Outcome

__version__ = "0.1.0"
__all__ = ["InputError", "__version__", "load_results", "report"]


def report(
    study: str,
    workspace: str | Path = ".",
    *,
    formats: Sequence[str] = ("html", "pdf", "docx"),
    freeze: str | None = None,
    style: str | None = None,
    draft: bool = False,
    jobs: int | None = None,
    rebuild: bool = False,
) -> Outcome:
    """Build a version of `study`, as the `report` command does."""
    from studyreport.build import build_report
    from studyreport.pipeline.request import Request
    from studyreport.workspace import Workspace

    request = Request(formats=tuple(formats), freeze=freeze, style=style, draft=draft, jobs=jobs, rebuild=rebuild)
    return build_report(Workspace(Path(workspace), study), request)


def load_results(study: str, version: str | None = None, workspace: str | Path = ".") -> pd.DataFrame:
    """One row per result of a version (by default the latest), unrounded."""
    import pandas as pd

    from studyreport.stats.result import Scope
    from studyreport.versions import open_version
    from studyreport.workspace import Workspace

    results = open_version(Workspace(Path(workspace), study), version).ledger["results"]
    fields = ("label", "test", "estimand", "estimate", "statistic", "df", "p", "p_adjusted", "n", "reason")
    rows = {
        name: {field: result[field] for field in fields}
        | dict(zip(("ci_low", "ci_high"), result["ci"] or (None, None), strict=True))
        | {"n_unit": result.get("n_unit"), "scope": Scope(**result.get("scope") or {}).text}
        for name, result in results.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("result")
