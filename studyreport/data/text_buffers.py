"""Looks at a column of text through its bytes, which is many times quicker than cell by cell."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc


def _bytes(text: pa.Array) -> np.ndarray:
    buffer = text.buffers()[2]
    return np.zeros(0, np.uint8) if buffer is None else np.frombuffer(buffer, np.uint8)


def may_hold(text: pa.Array, *parts: bytes) -> bool:
    """False only if no cell holds any of `parts`."""
    content = _bytes(text).tobytes()
    return any(part in content for part in parts)


def trimmed(text: pa.Array) -> pa.Array:
    content = _bytes(text)
    # All white space is a control character, a space, or beyond ASCII.
    return pc.utf8_trim_whitespace(text) if len(content) and not 32 < content.min() <= content.max() < 128 else text


def ends_in_digit(text: pa.Array) -> np.ndarray:
    content, offsets = _bytes(text), np.frombuffer(text.buffers()[1], np.int32)[text.offset :][: len(text) + 1]
    last = content[offsets[1:] - 1] if len(content) else np.zeros(len(text), np.uint8)
    return (last >= ord("0")) & (last <= ord("9")) & (offsets[1:] > offsets[:-1])


def respell(text: pa.Array, change: Callable[[str], str]) -> pa.Array:
    """`change` is called once for each distinct cell."""
    encoded = pc.dictionary_encode(text)
    return pa.array(map(change, encoded.dictionary.to_pylist()), pa.string()).take(encoded.indices)
