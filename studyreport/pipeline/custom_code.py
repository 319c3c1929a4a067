"""All that a study's own Python file depends on: helpers in the workspace, which a version keeps, and libraries."""

import importlib
import json
import posixpath
import sys
import uuid
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from studyreport.files import read_stored
from studyreport.pipeline.import_statements import Statements, read_statements
from studyreport.pipeline.sources import Sources
from studyreport.software import is_installed, library_state, module_places, python_files
from studyreport.user_imports import IMPORTS
from studyreport.versions import RECORD


@dataclass
class Imports:
    """`helpers` are files by their modules' names, from `folders`. At `unclear` places, only a run would tell."""

    folders: list[str]
    helpers: dict[str, str] = field(default_factory=dict)
    libraries: dict[str, str] = field(default_factory=dict)
    unclear: list[str] = field(default_factory=list)


@dataclass
class CustomCode:
    """The Python files of one run, each followed once."""

    sources: Sources
    followed: dict[str, Imports] = field(default_factory=dict)
    run: str = field(default_factory=lambda: uuid.uuid4().hex)

    def companions(self, name: str) -> dict[str, bytes]:
        """What goes with the file `name` to whoever runs it, and so into every cache key that the file is in."""
        if not name.endswith(".py") or self.sources.optional(name) is None:
            return {}
        if name not in self.followed:
            self.followed[name] = _Follower(self.sources, name).follow()
        imports, root = self.followed[name], self.sources.workspace.root.resolve()
        description = {
            "file": str(root / name),
            "helpers": {module: str(root / file) for module, file in imports.helpers.items()},
            "libraries": imports.libraries,
            # No result is used again if what it depends on is unknown.
            "only_for_run": self.run if imports.unclear else None,
        }
        helpers = {str(root / file): self.sources.read(file) for file in imports.helpers.values()}
        return helpers | {IMPORTS: json.dumps(description).encode()}

    @property
    def warnings(self) -> list[str]:
        return [
            f"{place}: what this imports cannot be told beforehand, so the code is run again at every build. "
            "Put helpers beside the plan, and use a plain 'import'."
            for place in dict.fromkeys(imports.unclear[0] for imports in self.followed.values() if imports.unclear)
        ]

    def record(self) -> dict[str, Any]:
        """For version.json."""
        libraries = sorted({name for imports in self.followed.values() for name in imports.libraries})
        code = {name: vars(imports) for name, imports in self.followed.items()}
        return (
            {"custom_code": code, "custom_libraries": {name: library_state(name) for name in libraries}} if code else {}
        )


def changed_imports(sources: Sources, record: Mapping[str, Any]) -> list[str]:
    """The modules that a version's code would now find changed or elsewhere. Helpers' bytes are among its inputs."""
    fresh, changed = Sources(sources.workspace, sources.root, dict(sources.seen)), set()
    for name, then in record.get("custom_code", {}).items():
        now = _Follower(fresh, name).follow()
        changed |= {module for module, _ in then["libraries"].items() ^ now.libraries.items()}
        changed |= {module for module, _ in then["helpers"].items() ^ now.helpers.items()}
    return sorted(changed)


def unclear_imports(record: Mapping[str, Any]) -> list[str]:
    return [place for imports in record.get("custom_code", {}).values() for place in imports["unclear"][:1]]


class _Follower:
    def __init__(self, sources: Sources, file: str) -> None:
        self.sources, self.file, self.root = sources, file, sources.workspace.root.resolve()
        folders = [posixpath.dirname(file), posixpath.dirname(sources.plan_name)]
        if sources.root != sources.workspace.root and (record := sources.root.with_name(RECORD)).is_file():
            # A version's copies are found whatever today's path is.
            folders = read_stored(record).get("custom_code", {}).get(file, {}).get("folders", folders)
        self.imports = Imports(list(dict.fromkeys(folders)))
        self.added_to_path: list[str] = []

    def follow(self) -> Imports:
        importlib.invalidate_caches()
        self._read(self.file, "")
        # A name that is made as the code runs may be that of any file beside it.
        for module in list(self._modules_in(posixpath.dirname(self.file))) if self.imports.unclear else ():
            self._take_helper(module, posixpath.dirname(self.file))
        return self.imports

    def _read(self, file: str, package: str) -> None:
        self._take_all(file, read_statements(self.sources.optional(file) or b"", package))

    def _take_all(self, file: str, statements: Statements) -> None:
        self.imports.unclear += [f"{file}, line {line}" for line in sorted(statements.unclear)]
        for folder in statements.folders:
            self.added_to_path.insert(0, str(self.root / folder))
            if inside := self._in_workspace(self.root / folder):
                self.imports.folders = list(dict.fromkeys([inside, *self.imports.folders]))
        for module in statements.modules:
            self._take(module)

    def _take(self, module: str) -> None:
        top = module.partition(".")[0]
        if not top or top in sys.stdlib_module_names or top in self.imports.libraries:
            return
        if top != "studyreport" and any(self._take_helper(module, folder) for folder in self.imports.folders):
            return
        places = module_places(top, self.added_to_path)
        own_places = [place for place in places if top != "studyreport" and not is_installed(place)]
        for place in own_places:
            if (folder := self._in_workspace(place.parent)) and self._take_helper(module, folder):
                self.imports.folders.append(folder)
                return
        self.imports.libraries[top] = library_state(top, self.added_to_path)
        # An installed library declares what it needs. Any other says so only in its text.
        for file in python_files(own_places):
            statements = read_statements(file.read_bytes(), top)
            # A package's files may be scripts that never run, so only a lone module's changes to the path count.
            self._take_all(file.name, statements if file in own_places else Statements(statements.modules))

    def _take_helper(self, module: str, folder: str) -> bool:
        """Whether `folder` has the module, or a package that it is in."""
        parts, found = module.split("."), False
        for depth in range(1, len(parts) + 1):
            name, stem = ".".join(parts[:depth]), posixpath.normpath(posixpath.join(folder, *parts[:depth]))
            if parts[depth - 1] == "*":
                members = list(self._modules_in(posixpath.dirname(stem)))
                return any([found, *(self._take_helper(name[:-1] + member, folder) for member in members)])
            # A file named after the library that it calls does not mean itself.
            is_itself = f"{stem}.py" == self.file and any(map(is_installed, module_places(name)))
            for file, package in ((f"{stem}/__init__.py", name), (f"{stem}.py", name.rpartition(".")[0])):
                if is_itself or self.sources.optional(file) is None:
                    continue
                if name not in self.imports.helpers:
                    self.imports.helpers[name] = file
                    self._read(file, package)
                if package != name:
                    return True
                found = True
                break
        return found

    def _modules_in(self, folder: str) -> Iterator[str]:
        for path in sorted((self.sources.root / folder).glob("*.py")):
            if path.stem.isidentifier() and path.stem not in ("__init__", *sys.stdlib_module_names):
                yield path.stem

    def _in_workspace(self, folder: Path) -> str | None:
        folder = folder.resolve()
        return folder.relative_to(self.root).as_posix() if folder.is_relative_to(self.root) else None
