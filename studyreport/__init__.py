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
    """Builds a version of a study, as the `report` command does.

    Parameters
    ----------
    study : str
        Its name, as in reports/STUDY.
    workspace : str or Path
        The folder that holds reports/ and data_dictionary/.
    formats : sequence of {'html', 'pdf', 'docx'}
        With none, only the results and the audit are written.
    freeze : str, optional
        By default the latest. The first is made if there is none.
    style : str, optional
        In place of the plan's.
    draft : bool
        Reads the working files, and makes no version.
    jobs : int, optional
        Worker processes; by default one for each core.
    rebuild : bool
        Trusts no earlier work.

    Returns
    -------
    Outcome
        Its `version`, and whether that was `created` now or was up to date.

    Raises
    ------
    InputError
        For bad input. Each of its `problems` names the place, the value and the fix.

    Examples
    --------
    >>> report("trial", formats=[]).version.name
    'v1'
    """
    from studyreport.build import build_report
    from studyreport.pipeline.request import Request
    from studyreport.workspace import Workspace

    request = Request(formats=tuple(formats), freeze=freeze, style=style, draft=draft, jobs=jobs, rebuild=rebuild)
    return build_report(Workspace(Path(workspace), study), request)


def load_results(study: str, version: str | None = None, workspace: str | Path = ".") -> pd.DataFrame:
    """The results of a version, unrounded.

    Parameters
    ----------
    study : str
        Its name, as in reports/STUDY.
    version : str, optional
        Such as 'v2'; by default the latest.
    workspace : str or Path
        The folder that holds reports/.

    Returns
    -------
    DataFrame
        A row for each result, by its id, with its estimate, interval, test and scope.

    Examples
    --------
    >>> _ = report("trial", formats=[])
    >>> float(load_results("trial").loc["primary", "estimate"])
    2.0
    """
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
