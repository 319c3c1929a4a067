"""A cache that is safe to delete or damage: an entry that fails its checksum is computed again."""

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from studyreport.files import write_atomically
from studyreport.machine import machine_faults

T = TypeVar("T")
CHECKSUM_BYTES = 32


@dataclass(frozen=True)
class Cache:
    folder: Path

    def get(self, key: str) -> Any:
        """The stored value, or None."""
        try:
            content = memoryview(self._path(key).read_bytes())
        except OSError:
            return None
        checksum, payload = content[:CHECKSUM_BYTES], content[CHECKSUM_BYTES:]
        if _checksum(key, payload) != checksum:
            return None
        try:
            return pickle.loads(payload)
        except (pickle.UnpicklingError, ImportError, AttributeError):
            # Whole, but of a class that has since moved.
            return None

    def put(self, key: str, value: object) -> None:
        payload = pickle.dumps(value, protocol=pickle.HIGHEST_PROTOCOL)
        # A cache that cannot be written only costs time.
        with contextlib.suppress(OSError):
            write_atomically(self._path(key), _checksum(key, payload) + payload, durable=False, via=self.folder)

    def remember(self, key: str, compute: Callable[[], T]) -> T:
        value = self.get(key)
        if value is None:
            with machine_faults():
                value = compute()
            self.put(key, value)
        return value

    def _path(self, key: str) -> Path:
        return self.folder / key[:2] / key


def _checksum(key: str, payload: bytes | memoryview) -> bytes:
    """Covers the key too, so that an entry copied over another is not believed."""
    digest = hashlib.sha256(key.encode())
    digest.update(payload)
    return digest.digest()
