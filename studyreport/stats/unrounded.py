"""pingouin, without its rounding."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np


@contextlib.contextmanager
def unrounded_pingouin() -> Iterator[Any]:
    """Its options are global, so those of a study's own code are put back. Callers judge what is not finite."""
    import pingouin

    before = dict(pingouin.options)
    pingouin.options.clear()
    pingouin.options["round"] = None
    try:
        with np.errstate(divide="ignore", invalid="ignore"):
            yield pingouin
    finally:
        pingouin.options.clear()
        pingouin.options.update(before)
