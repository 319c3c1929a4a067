"""A fixed set of data files, known by their hashes: a freeze, or the working files at one moment."""

import contextlib
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from studyreport.cache import Cache
from studyreport.data.near_misses import near_misses
from studyreport.data.patterns import files_for
from studyreport.errors import InputError, suggest, warn
from studyreport.files import FORMAT, fingerprint, json_bytes, read_stored, sha256, sha256_of_file, write_atomically
from studyreport.workspace import Workspace

# A simulator lists the hashes of its files here. The label follows those bytes, in its folder and below it.
SIMULATION_MARKER = "SIMULATED.json"
MOST_FILE_BYTES = 2_000_000_000
REMEMBER_HASH_ABOVE_BYTES = 1_000_000


def frozen_path(workspace: Workspace, digest: str) -> Path:
    return workspace.frozen / digest[:2] / digest


def is_stored(workspace: Workspace, digest: str) -> bool:
    """Whether the frozen store has these bytes, undamaged."""
    path = frozen_path(workspace, digest)
    return path.is_file() and sha256_of_file(path) == digest


def store_bytes(workspace: Workspace, content: bytes) -> str:
    """Keep `content` under its hash, mending a damaged copy."""
    digest = sha256(content)
    if not is_stored(workspace, digest):
        path = frozen_path(workspace, digest)
        if path.is_file():
            # Windows will not replace a read-only file.
            path.chmod(0o644)
        write_atomically(path, content, via=workspace.frozen, owner=workspace.study)
        path.chmod(0o444)
    return digest


@dataclass(frozen=True)
class Snapshot:
    """`files` maps paths below the study's data folder to SHA-256. `freeze` is None for working files."""

    workspace: Workspace
    files: dict[str, str]
    freeze: str | None = None
    simulated: bool = False

    @property
    def digest(self) -> str:
        return fingerprint(sorted(self.files.items()))

    def name_of(self, file: str) -> str:
        name = self.workspace.name_of(self.workspace.data / file)
        return f"{name} (freeze {self.freeze})" if self.freeze else name

    def read(self, file: str) -> bytes:
        """The file's bytes, checked against its hash."""
        study = self.workspace.study
        if file not in self.files:
            raise InputError(f"{self.name_of(file)} is not in that freeze. Run 'studyreport freeze {study}'.")
        path = frozen_path(self.workspace, self.files[file]) if self.freeze else self.workspace.data / file
        content = path.read_bytes() if path.is_file() else None
        if content is not None and sha256(content) == self.files[file]:
            return content
        if not self.freeze:
            raise InputError(f"{self.name_of(file)} changed while it was being read. Run the command again.")
        fault = f"{self.name_of(file)}: its frozen copy {self.workspace.name_of(path)} is "
        fault += "missing" if content is None else "damaged"
        working = self.workspace.data / file
        if working.is_file() and sha256(original := working.read_bytes()) == self.files[file]:
            warn(f"{fault}. The working file has the same hash, so it is restored from that.")
            with contextlib.suppress(OSError):
                store_bytes(self.workspace, original)
            return original
        raise InputError(
            f"{fault}. Run 'studyreport restore {study} {self.freeze} --from FOLDER' with the original files."
        )


def check_size(size: int, name: str) -> None:
    if size > MOST_FILE_BYTES:
        raise InputError(
            f"{name} has {size:,} bytes, over the limit of {MOST_FILE_BYTES:,}. "
            "Save it as Parquet, or as one file for each participant."
        )


def working_hash(workspace: Workspace, file: str) -> str | None:
    """None if the file is absent. A large file is hashed again only when the system says that it was touched."""
    path = workspace.data / file
    if not path.is_file():
        return None
    status = path.stat()
    check_size(status.st_size, workspace.name_of(path))
    if status.st_size <= REMEMBER_HASH_ABOVE_BYTES:
        return sha256_of_file(path)
    key = fingerprint("file", path.resolve(), status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    return Cache(workspace.cache).remember(key, lambda: sha256_of_file(path))


def working_snapshot(workspace: Workspace, files: Collection[str], patterns: Collection[str] = ()) -> Snapshot:
    hashes, problems = {}, []
    for file in files:
        workspace.require_inside(workspace.data / file, workspace.name_of(workspace.dictionary))
    for file in sorted({*files, *(file for pattern in patterns for file in files_for(workspace.data, pattern))}):
        if digest := working_hash(workspace, file):
            hashes[file] = digest
            continue
        present = sorted(path.name for path in (workspace.data / file).parent.glob("*") if path.is_file())
        hint = suggest(Path(file).name, present).replace("Allowed:", "The folder has:") if present else ""
        name = workspace.name_of(workspace.data / file)
        problems.append(f"{name} does not exist. Put it there, or correct 'file' in the dictionary. {hint}".strip())
    if problems:
        raise InputError(*problems)
    for pattern in patterns:
        for warning in near_misses(workspace.data, pattern, hashes):
            warn(f"{workspace.name_of(workspace.data)}: {warning}")
    simulated = simulated_hashes(workspace.data / file for file in hashes)
    return Snapshot(workspace, hashes, simulated=not simulated.isdisjoint(hashes.values()))


def simulated_hashes(files: Iterable[Path]) -> set[str]:
    """What the markers in these files' folders, and in the folders above them, list as simulated."""
    folders = {folder for file in files for folder in file.absolute().parents}
    markers = [folder / SIMULATION_MARKER for folder in folders if (folder / SIMULATION_MARKER).is_file()]
    return {digest for marker in markers for digest in read_stored(marker).get("sha256", ())}


def simulation_marker(hashes: Iterable[str]) -> bytes:
    return json_bytes({"format": FORMAT, "sha256": sorted(hashes)})
