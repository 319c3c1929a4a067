"""Removes what killed runs left behind. No finished file is touched."""

import shutil
from pathlib import Path

from studyreport.data.freezes import remove_freeze_leftovers
from studyreport.files import remove_partials
from studyreport.publishing import discard_staging
from studyreport.workspace import Workspace


def scratch_folder(workspace: Workspace) -> Path:
    """For the holder of the study's lock. It may hold participants' data, so it stays in the workspace."""
    return workspace.root / ".studyreport" / "scratch" / workspace.study


def remove_leftovers(workspace: Workspace) -> None:
    """The caller holds the study's lock, so nothing here is still being written for this study."""
    discard_staging(workspace)
    shutil.rmtree(scratch_folder(workspace), ignore_errors=True)
    remove_freeze_leftovers(workspace)
    # Another study's run may lose an entry by this, which only costs it time.
    remove_partials(workspace.cache)
