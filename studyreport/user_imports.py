"""Lets a study's own code import its helpers, from the bytes that the version keeps and with nothing left over."""

import contextlib
import json
import sys
from collections.abc import Collection, Iterator, Mapping
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType

from studyreport.software import is_installed

# Among a section's files: which of them are helpers, and the state of each library that they import.
IMPORTS = "<imports>"
# A notebook or a worker outlives a run, and Python would keep a module whose file has since changed.
_last_libraries: dict[str, str] = {}
_loaded_as: dict[str, str] = {}


class _Helpers(MetaPathFinder, Loader):
    def __init__(self, paths: Mapping[str, str], files: Mapping[str, bytes]) -> None:
        self.paths, self.files = paths, files

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if file := self.paths.get(name):
            folders = [str(Path(file).parent)] if Path(file).name == "__init__.py" else None
            return spec_from_file_location(name, file, loader=self, submodule_search_locations=folders)
        # A folder without an __init__.py.
        is_folder = any(other.startswith(f"{name}.") for other in self.paths)
        return ModuleSpec(name, None, is_package=True) if is_folder else None

    def exec_module(self, module: ModuleType) -> None:
        file = self.paths[module.__name__]
        exec(compile(self.files[file], file, "exec", dont_inherit=True), vars(module))


@contextlib.contextmanager
def helpers_importable(files: Mapping[str, bytes]) -> Iterator[None]:
    described = json.loads(files[IMPORTS])
    finder = _Helpers(described["helpers"], files)
    own = {name.partition(".")[0] for name in finder.paths}
    _forget_changed(described["libraries"])
    hidden, path, before, no_bytecode = _unload(own), list(sys.path), set(sys.modules), sys.dont_write_bytecode
    sys.meta_path.insert(0, finder)
    # Bytecode is trusted by its file's size and second, so it could hide a quick edit.
    sys.dont_write_bytecode = True
    try:
        yield
    finally:
        sys.dont_write_bytecode = no_bytecode
        sys.meta_path.remove(finder)
        sys.path[:] = path + [entry for entry in sys.path if entry not in path and is_installed(Path(entry))]
        if described["only_for_run"]:
            _unload([name for name in set(sys.modules) - before if "." not in name and _is_loose(name)])
        _unload(own)
        sys.modules.update(hidden)


def _forget_changed(libraries: dict[str, str]) -> None:
    if libraries != _last_libraries:
        upgraded = [name for name, state in libraries.items() if _loaded_as.get(name, state) != state]
        _unload([*upgraded, *filter(_is_loose, libraries)])
        _loaded_as.update(libraries)
        _last_libraries.clear()
        _last_libraries.update(libraries)


def _is_loose(name: str) -> bool:
    """Whether the loaded module is plain Python that someone may edit: not Python's own, ours, or installed."""
    if name == "studyreport" or name in sys.stdlib_module_names:
        return False
    files = [file for module in _loaded([name]).values() if (file := getattr(module, "__file__", None))]
    return bool(files) and all(file.endswith(".py") and not is_installed(Path(file)) for file in files)


def _loaded(packages: Collection[str]) -> dict[str, ModuleType]:
    names = list(sys.modules) if packages else []
    return {name: sys.modules[name] for name in names if name.partition(".")[0] in packages}


def _unload(packages: Collection[str]) -> dict[str, ModuleType]:
    return {name: sys.modules.pop(name) for name in _loaded(packages)}
