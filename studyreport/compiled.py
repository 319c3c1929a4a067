"""Compiles a numerical loop with numba, and keeps the machine code between runs where it can."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:
            # Neither the installation nor the home folder can be written to, which only costs time.
            return numba.njit(**options)(function)

    return decorate
