"""What a build is asked to do."""

import os
from dataclasses import dataclass

from studyreport.errors import InputError, suggest
from studyreport.present.styles import STYLES

FORMATS = ("html", "pdf", "docx")
ENGINES = ("pandoc", "quarto")


@dataclass(frozen=True)
class Request:
    """No `formats` means results only. No `jobs` means every core. `rebuild` trusts no earlier work."""

    formats: tuple[str, ...] = FORMATS
    freeze: str | None = None
    style: str | None = None
    draft: bool = False
    engine: str = "pandoc"
    jobs: int | None = None
    scheduler: str | None = None
    rebuild: bool = False

    def __post_init__(self) -> None:
        given = [("--to", name, (*FORMATS, "none")) for name in self.formats]
        for flag, value, allowed in [
            *given,
            ("--style", self.style, tuple(STYLES)),
            ("--engine", self.engine, ENGINES),
        ]:
            if value is not None and value not in allowed:
                raise InputError(f"{flag}: '{value}' is not known. {suggest(value, allowed)}")
        if "none" in self.formats:
            raise InputError("--to: 'none' cannot be combined with a format. Give one or the other.")
        if self.draft and self.freeze:
            raise InputError("--draft reads the working files, so it takes no --freeze. Give one or the other.")
        if self.jobs is not None and self.jobs < 1:
            raise InputError(f"--jobs: {self.jobs} is too few. Give 1 or more.")

    @property
    def workers(self) -> int:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.jobs or cores or 1
