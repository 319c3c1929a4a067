"""Finds a stream in the container of an .xls file, whose layout is that of Microsoft's [MS-CFB]."""

import struct

import numpy as np

SIGNATURE = b"\xd0\xcf\x11\xe0"
SMALL_STREAM, SMALL_SECTOR, LAST_SECTOR, ENTRY = 4096, 64, 0xFFFFFFFA, 128


def stream_places(content: bytes, name: str) -> np.ndarray:
    """Where in `content` each byte of the stream lies, so that it can be changed in place. Empty if there is none."""
    data, size = np.frombuffer(content, np.uint8), 1 << min(struct.unpack_from("<H", content, 30)[0], 12)
    sectors = np.arange(size, len(content), dtype=np.uint32)
    directory_start, small_table_start, more, more_count = struct.unpack_from("<I8xI4xII", content, 48)

    def numbers(places: np.ndarray) -> list[int]:
        return data[places[: len(places) // 4 * 4]].view("<u4").tolist()

    def joined(listed: list[int], store: np.ndarray = sectors, length: int = size) -> np.ndarray:
        return np.concatenate([store[:0], *(store[at * length : (at + 1) * length] for at in listed)])

    def chain(start: int, table: list[int], store: np.ndarray = sectors, length: int = size) -> np.ndarray:
        listed: list[int] = []
        while start < LAST_SECTOR and len(listed) <= len(store) // length:
            listed.append(start)
            start = table[start]
        return joined(listed, store, length)

    table_sectors = numbers(np.arange(76, 512))
    for _ in range(min(more_count, len(sectors) // size**2 + 1)):
        *listed, more = numbers(joined([more])) or [0]
        table_sectors += listed
    table = numbers(joined([at for at in table_sectors if at < LAST_SECTOR]))
    directory = data[chain(directory_start, table)].tobytes()
    for offset in range(0, len(directory), ENTRY):
        if directory.startswith(f"{name}\0".encode("utf-16-le"), offset):
            start, length = struct.unpack_from("<II", directory, offset + 116)
            if length >= SMALL_STREAM:
                return chain(start, table)
            store = chain(struct.unpack_from("<I", directory, 116)[0], table)
            return chain(start, numbers(chain(small_table_start, table)), store, SMALL_SECTOR)
    return sectors[:0]
