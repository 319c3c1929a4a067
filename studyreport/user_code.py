"""Calls a function that the plan names as 'file.py:name', from the bytes that the version keeps."""

import contextlib
import inspect
import json
import random
import re
import sys
import traceback
import types
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator

from studyreport.errors import OptionError, suggest
from studyreport.machine import MachineFault, machine_faults
from studyreport.schema import Text
from studyreport.stats.result import NotEstimable
from studyreport.user_imports import IMPORTS, helpers_importable

MODULE = "studyreport_user_code"


def _check_reference(reference: str) -> str:
    if not re.fullmatch(r".+\.py:[^\W\d]\w*", reference):
        raise ValueError(f"'{reference}' does not name a function. Write file.py:name, for a file beside the plan.")
    return reference


FunctionName = Annotated[Text, AfterValidator(_check_reference)]


def file_of(reference: str) -> str:
    return reference.rpartition(":")[0]


def call(reference: str, files: Mapping[str, bytes], data: Any, given: Mapping[str, Any], **offered: Any) -> Any:
    """`function(data, **given)`, and those of `offered`, which includes `seed`, that it has a parameter for.

    The file and its helpers are run afresh, so no call can leave state for the next. NotEstimable passes; other
    errors become OptionError with the file and line.
    """
    file, _, name = reference.rpartition(":")
    module = types.ModuleType(MODULE)
    module.__file__ = json.loads(files[IMPORTS])["file"]
    with _isolated(module, offered["seed"]), helpers_importable(files):
        with _located(file, files):
            exec(compile(files[file], file, "exec", dont_inherit=True), vars(module))
        function = _function(module, file, name)
        signature = inspect.signature(function)
        arguments = {key: value for key, value in offered.items() if key in signature.parameters} | dict(given)
        try:
            signature.bind(data, **arguments)
        except TypeError as error:
            fix = "It is given the table first, then 'tables' and 'parameters' by name."
            raise OptionError("function", f"{name}{signature} in {file} cannot be called: {error}. {fix}") from None
        with _located(file, files, NotEstimable):
            return function(data, **arguments)


def _function(module: types.ModuleType, file: str, name: str) -> Callable[..., Any]:
    if not callable(function := getattr(module, name, None)):
        own = [key for key, value in vars(module).items() if inspect.isfunction(value) and value.__module__ == MODULE]
        raise OptionError("function", f"{file} has no function '{name}'. {suggest(name, own)}")
    return function


@contextlib.contextmanager
def _isolated(module: types.ModuleType, seed: int) -> Iterator[None]:
    """Seeds the global generators, so that code which uses them is reproducible too."""
    states = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed)
    # Dataclasses look their module up by name.
    sys.modules[MODULE] = module
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        sys.modules.pop(MODULE, None)
        random.setstate(states[0])
        np.random.set_state(states[1])


@contextlib.contextmanager
def _located(file: str, files: Collection[str], *passing: type[Exception]) -> Iterator[None]:
    passing = (MachineFault, *passing)
    try:
        with machine_faults(file):
            yield
    except passing:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.walk_tb(error.__traceback__)
        lines = [(frame.f_code.co_filename, line) for frame, line in frames if frame.f_code.co_filename in files]
        message = str(error)
        if isinstance(error, SyntaxError) and error.filename in files and error.lineno:
            lines, message = [(error.filename or file, error.lineno)], error.msg
        last_in_each = {name if name == file else Path(name).name: line for name, line in lines}
        place = " → ".join(f"{name}, line {line}" for name, line in last_in_each.items()) or file
        raise OptionError("function", f"{place}: {type(error).__name__}: {message}".removesuffix(": ")) from None
