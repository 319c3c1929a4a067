"""The files that a person wrote: read once, remembered, and copied into the version that they make."""

import posixpath
import re
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from unicodedata import normalize

from studyreport.files import decode_source, same_but_for_line_ends, sha256
from studyreport.portable import SHORTENED_TO, clashing, folded, name_fault
from studyreport.workspace import Workspace

INPUTS = "inputs"


@dataclass
class Sources:
    """Files are named as in the workspace. `root` is the workspace's root, or a version's `inputs` folder."""

    workspace: Workspace
    root: Path
    seen: dict[str, bytes | None] = field(default_factory=dict)

    @property
    def plan_name(self) -> str:
        return self.workspace.name_of(self.workspace.plan)

    @property
    def dictionary_name(self) -> str:
        return self.workspace.name_of(self.workspace.dictionary)

    @property
    def template_name(self) -> str:
        return self.workspace.name_of(self.workspace.template)

    def optional(self, name: str) -> bytes | None:
        if name not in self.seen:
            if self.root == self.workspace.root:
                path = _as_stored(self.root, name)
                self.workspace.require_inside(path, self.plan_name)
            elif not (path := self.root / _renamed(name)).is_file():
                path = _as_stored(self.root, _stored_name(name))
            self.seen[name] = path.read_bytes() if path.is_file() else None
        return self.seen[name]

    def read(self, name: str) -> bytes:
        content = self.optional(name)
        if content is None:
            raise self.workspace.absent(self.workspace.name_of(self.root / name))
        return content

    def text(self, name: str) -> str:
        return decode_source(self.read(name), name)

    def beside_plan(self, file: str) -> str:
        """The workspace's name for a path that the plan gives."""
        return posixpath.normpath(posixpath.join(posixpath.dirname(self.plan_name), file.replace("\\", "/")))

    def find(self, file: str, within: str | None = None) -> tuple[str, bytes] | None:
        """A file that a template names, or that the file `within` does: its name in the workspace, and its bytes."""
        file, reports = file.replace("\\", "/"), posixpath.dirname(self.plan_name)
        if Path(file).is_absolute():
            root, path = self.workspace.root.resolve(), Path(posixpath.normpath(file))
            names = [path.relative_to(root).as_posix() if path.is_relative_to(root) else file]
        else:
            # The last two are for paths that count from a version's folder, or from where it is put together.
            folders = [reports, "templates", ".", f"{reports}/version", f"{reports}/staging/version"]
            folders = [posixpath.dirname(within)] if within else folders if file.startswith("../") else folders[:3]
            names = [posixpath.normpath(posixpath.join(folder, file)) for folder in folders]
        for name in names:
            if _is_outside(name) and self.root == self.workspace.root:
                if not (self.root / name).is_file():
                    continue
                self.workspace.require_inside(self.root / name, within or self.template_name)
            if (content := self.optional(name)) is not None:
                return name, content
        return None

    def hashes(self) -> dict[str, str | None]:
        """Of every file that was looked for; None for one that was absent."""
        return {name: None if content is None else sha256(content) for name, content in sorted(self.seen.items())}

    def differing(self, hashes: dict[str, str | None]) -> list[str]:
        """The files that are no longer as `hashes` records them. Line ends, which git may convert, do not count."""
        fresh = Sources(self.workspace, self.root, dict(self.seen))

        def same(content: bytes | None, digest: str | None) -> bool:
            return digest is None if content is None else same_but_for_line_ends(content, digest)

        return [name for name, digest in hashes.items() if not same(fresh.optional(name), digest)]

    def copy_to(self, version: Path) -> None:
        present = {name: content for name, content in self.seen.items() if content is not None}
        stored = {name: _stored_name(name) for name in present}
        shared = clashing(stored, folded)
        for name, content in present.items():
            unfit = name in shared or any(map(name_fault, stored[name].split("/")))
            path = version / INPUTS / (_renamed(name) if unfit else stored[name])
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)


def _as_stored(root: Path, name: str) -> Path:
    """An accent may be typed as one character and stored as two, as macOS does, or the other way round."""
    paths = [root / spelling for spelling in (name, normalize("NFC", name), normalize("NFD", name))]
    return next((path for path in paths if path.is_file()), paths[0])


def _is_outside(name: str) -> bool:
    return bool(PureWindowsPath(name).anchor) or name.startswith("../")


def _stored_name(name: str) -> str:
    """Where a version keeps its copy. A file from outside the workspace is kept inside too."""
    return f"outside/{sha256(name.encode())[:8]}-{posixpath.basename(name)}" if _is_outside(name) else name


def _renamed(name: str) -> str:
    """For a copy that could not be checked out everywhere under its own name."""
    ending = re.sub(r"[^\w.-]", "_", posixpath.basename(name)[-SHORTENED_TO:]).rstrip(".")
    return f"renamed/{sha256(name.encode())[:8]}-{normalize('NFC', ending)}"
