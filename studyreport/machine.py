"""Tells a fault of the machine from a fault of the data. The first stops the run, and is never stored."""

import ast
import contextlib
import errno
import os
import re
import traceback
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from subprocess import CalledProcessError

from studyreport.errors import InputError, OptionError

FREE_SPACE = "Free some space in the workspace and the temporary folder (TMPDIR)"
FREE_MEMORY = "Close other programs, or use fewer --jobs"
REMEDIES = {
    errno.ENOSPC: FREE_SPACE,
    errno.EDQUOT: FREE_SPACE,
    errno.EFBIG: "Raise the limit on a file's size (ulimit -f)",
    errno.ENOMEM: FREE_MEMORY,
    errno.EAGAIN: FREE_MEMORY,
    errno.EMFILE: "Raise the limit on open files (ulimit -n), or use fewer --jobs",
    errno.ENFILE: FREE_MEMORY,
    errno.EIO: "Check the disk",
    errno.ESTALE: "Check the network drive",
    errno.EROFS: "Work in a folder that can be written to",
}
# Libraries in C, C++, Rust and Haskell often pass on only the words, in an exception of any class.
OUT_OF_MEMORY = re.compile(
    "bad_alloc|Unable to allocate|[Mm]emory allocation (of .* )?failed|C error: out of memory|Heap exhausted"
    "|cannot allocate (vector|memory)|pandoc: out of memory|failed to create OS thread|Fatal .*out of memory"
    "|failed to map segment|can't start new thread|Failed to launch worker thread|alloc of size [0-9]+ failed"
)
# NumPy gives no error number where a file takes only part of an array.
SHORT_WRITE = re.compile(r"\d+ requested and \d+ written")
NO_TEMPORARY_FOLDER = "No usable temporary directory"


class MachineFault(OSError):
    """A full disk, too little memory, or the like. It says nothing about the study."""

    def __init__(self, cause: str, remedy: str, place: str = "") -> None:
        super().__init__(cause)
        self.cause, self.remedy, self.place = cause, remedy, place

    def __reduce__(self) -> tuple[type, tuple[str, str, str]]:
        return MachineFault, (self.cause, self.remedy, self.place)

    def __str__(self) -> str:
        return (
            f"{self.place}{': ' * bool(self.place)}{self.cause}. This is a fault of the machine, not of the study. "
            f"{self.remedy}, and run the command again. Earlier freezes and versions are untouched."
        )


def fault_in_words(message: str) -> MachineFault | None:
    """For what a library or another program has said."""
    if OUT_OF_MEMORY.search(message):
        return MachineFault("There is not enough memory", FREE_MEMORY)
    if SHORT_WRITE.search(message):
        return MachineFault("A file could not be written in full", FREE_SPACE)
    if NO_TEMPORARY_FOLDER in message:
        return MachineFault("No temporary folder can be written to", "Set TMPDIR to a folder with free space")
    said = (number for number in REMEDIES if os.strerror(number) in message)
    return next((MachineFault(os.strerror(number), REMEDIES[number]) for number in said), None)


def check_program(name: str, status: int, said: str) -> None:
    """Raise MachineFault if that is why another program failed."""
    if status < 0:
        raise MachineFault(f"{name} was killed by signal {-status}, most often for lack of memory", FREE_MEMORY)
    if status and (fault := fault_in_words(said)):
        raise MachineFault(fault.cause, fault.remedy, name)


def _from_parser(error: MemoryError) -> bool:
    """Python's parser says MemoryError of an expression that is too deeply nested."""
    return any(frame.f_code is ast.parse.__code__ for frame, _ in traceback.walk_tb(error.__traceback__))


def _fault_of(error: BaseException) -> MachineFault | None:
    if isinstance(error, MachineFault):
        return error
    if isinstance(error, MemoryError) and not _from_parser(error):
        return MachineFault("There is not enough memory", FREE_MEMORY)
    if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":
        return MachineFault("A worker process was killed, most often for lack of memory", FREE_MEMORY)
    if isinstance(error, CalledProcessError):
        if error.returncode < 0:
            return MachineFault("A program was killed by a signal, most often for lack of memory", FREE_MEMORY)
        return fault_in_words(f"{error.stderr} {error.stdout}")
    if isinstance(error, OSError) and error.errno in REMEDIES:
        return MachineFault(os.strerror(error.errno), REMEDIES[error.errno], str(error.filename or ""))
    # Our own messages quote the data, which may hold any words.
    return None if isinstance(error, InputError | OptionError) else fault_in_words(str(error))


def _causes(error: BaseException) -> list[BaseException]:
    """`error` and all behind it, however often it was wrapped: even `raise ... from None` keeps the context."""
    found = [error]
    for link in found:
        grouped = link.exceptions if isinstance(link, BaseExceptionGroup) else ()
        found += [cause for cause in (link.__cause__, link.__context__, *grouped) if cause and cause not in found]
    return found


@contextlib.contextmanager
def machine_faults(place: str = "") -> Iterator[None]:
    """Put inside a `try` whose handler blames the data: an error that the machine caused leaves as MachineFault."""
    try:
        yield
    except Exception as error:
        causes = _causes(error)
        # A compiled library that is interrupted as it loads reports an error of its own.
        if any(isinstance(cause, KeyboardInterrupt) for cause in causes):
            raise KeyboardInterrupt from None
        if (fault := next(filter(None, map(_fault_of, causes)), None)) is None:
            raise
        raise MachineFault(fault.cause, fault.remedy, fault.place or place) from error
