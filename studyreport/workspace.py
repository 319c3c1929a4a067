"""Where a study's files are."""

import os
import re
import shutil
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from studyreport.errors import InputError, progress, suggest
from studyreport.portable import folded, name_fault

ALLOW_OUTSIDE = "STUDYREPORT_ALLOW_OUTSIDE"
SAFE_NAME = re.compile(r"\w[\w.-]{0,79}")


def check_name(name: str, what: str, *, new: bool = True) -> None:
    """A name that is in use already is not held to what other systems need."""
    if new and SAFE_NAME.fullmatch(name) and (fault := name_fault(name)):
        raise InputError(f"'{name}' cannot be the name of a {what}: {fault}. Pick another.")
    if new and not unicodedata.is_normalized("NFC", name):
        raise InputError(f"'{name}' cannot be the name of a {what}: systems differ in how they store it. Type it anew.")
    if not SAFE_NAME.fullmatch(name):
        raise InputError(f"'{name}' cannot be the name of a {what}. Use up to 80 letters, digits, '_', '-' and '.'.")


@dataclass(frozen=True)
class Workspace:
    """One study in a workspace folder. `data_folder` stands in for data/STUDY."""

    root: Path
    study: str
    data_folder: Path | None = None

    def __post_init__(self) -> None:
        check_name(self.study, "study", new=False)
        studies = [found.stem for found in self.dictionary.parent.glob("*.yml")]
        if not self.dictionary.is_file():
            check_name(self.study, "study")
            if twin := next((study for study in studies if folded(study) == folded(self.study)), None):
                raise InputError(
                    f"There is no study '{self.study}'. Did you mean '{twin}'? "
                    "Windows and macOS take the two names for the same, so a new study needs another."
                )

    @property
    def dictionary(self) -> Path:
        return self.root / "data_dictionary" / f"{self.study}.yml"

    @property
    def reports(self) -> Path:
        return self.root / "reports" / self.study

    @property
    def plan(self) -> Path:
        return self.reports / "plan.yml"

    @property
    def template(self) -> Path:
        return self.root / "templates" / f"{self.study}.qmd.j2"

    @property
    def data(self) -> Path:
        return self.data_folder or self.root / "data" / self.study

    @property
    def freezes(self) -> Path:
        return self.reports / "freezes"

    @property
    def frozen(self) -> Path:
        return self.root / ".studyreport" / "frozen"

    @property
    def cache(self) -> Path:
        """Shared by the workspace's studies, but for those that have been rebuilt."""
        return self._own_cache if self._own_cache.is_dir() else self.root / ".studyreport" / "cache"

    @property
    def _own_cache(self) -> Path:
        return self.root / ".studyreport" / "cache" / "rebuilt" / self.study

    def start_empty_cache(self) -> None:
        """Nothing that was computed for this study is used again. Other studies keep their work."""
        if self._own_cache.is_dir():
            shutil.rmtree(self._own_cache)
        self._own_cache.mkdir(parents=True)

    def name_of(self, path: Path) -> str:
        """A path as messages and manifests show it."""
        return (path.relative_to(self.root) if path.is_relative_to(self.root) else path).as_posix()

    def require_inside(self, path: Path, named_in: str) -> None:
        """A plan or dictionary from someone else must not read files elsewhere. The data folder may be a link."""
        inside = any(path.resolve().is_relative_to(folder.resolve()) for folder in (self.root, self.data))
        if not inside and os.environ.get(ALLOW_OUTSIDE) != "1":
            raise InputError(
                f"{named_in}: {self.name_of(path)} is outside the workspace. Copy it in, or pass --allow-outside."
            )

    def absent(self, name: str) -> InputError:
        studies = sorted(found.stem for found in self.dictionary.parent.glob("*.yml"))
        if self.study in studies:
            hint = "Create it."
        elif studies:
            hint = f"There is no study '{self.study}'. {suggest(self.study, studies)}"
        else:
            hint = "Run the command in the workspace's root, the folder that holds data_dictionary/ and reports/."
        return InputError(f"{name} does not exist. {hint}")

    def require_study(self) -> None:
        if not self.dictionary.is_file():
            raise self.absent(self.name_of(self.dictionary))

    @contextmanager
    def lock(self) -> Iterator[None]:
        """One writer per study. The system frees the lock when its process dies."""
        from filelock import FileLock, Timeout

        path = self.root / ".studyreport" / "locks" / f"{self.study}.lock"
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = FileLock(path)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            progress(f"Waiting for another run on {self.study} to finish")
            lock.acquire()
        try:
            yield
        finally:
            lock.release()
