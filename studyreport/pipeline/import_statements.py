"""What a Python file imports, read from its text: at the top, inside a function, or by a name in quotes."""

import ast
import importlib.util
from dataclasses import dataclass, field

BY_NAME = ("import_module", "__import__")
PATH_CHANGES = ("sys.path.insert", "sys.path.append", "sys.path.extend", "site.addsitedir")
LOADERS = ("spec_from_file_location", "SourceFileLoader", "run_path", "run_module", "exec", "resolve_name")
# A pickle imports the classes that it holds.
UNPICKLERS = ("pickle.load", "pickle.loads", "joblib.load", "pandas.read_pickle")


@dataclass
class Statements:
    """`modules` may end in the name of a function, or in *. On `unclear` lines, only running the code would tell."""

    modules: list[str] = field(default_factory=list)
    folders: list[str] = field(default_factory=list)
    unclear: list[int] = field(default_factory=list)


def read_statements(source: bytes, package: str) -> Statements:
    found = Statements()
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        # Running the file gives the error its place.
        return found
    # `from sys import path` and `import sys as system` give other names to the same things.
    full_names: dict[str, str] = {}
    for node in nodes:
        if isinstance(node, ast.Import):
            found.modules += [alias.name for alias in node.names]
            full_names |= {alias.asname: alias.name for alias in node.names if alias.asname}
        elif isinstance(node, ast.ImportFrom) and (base := _absolute("." * node.level + (node.module or ""), package)):
            found.modules += [f"{base}.{alias.name}" for alias in node.names]
            full_names |= {alias.asname or alias.name: f"{base}.{alias.name}" for alias in node.names}

    def full_name(node: ast.expr) -> str:
        first, dot, rest = ast.unparse(node).partition(".")
        return full_names.get(first, first) + dot + rest

    calls = [node for node in nodes if isinstance(node, ast.Call)]
    for call in calls:
        _read_call(call, full_name(call.func), found)
    # The path can be changed in many ways, so any use of it but the calls that are followed is unclear.
    followed = [call.func for call in calls if full_name(call.func) in PATH_CHANGES]
    receivers = {function.value for function in followed if isinstance(function, ast.Attribute)}
    for node in nodes:
        if isinstance(node, ast.Name | ast.Attribute) and node not in receivers and full_name(node) == "sys.path":
            found.unclear.append(node.lineno)
    return found


def _read_call(call: ast.Call, function: str, found: Statements) -> None:
    short = function.rpartition(".")[2]
    last = call.args[-1] if call.args else None
    text = last.value if isinstance(last, ast.Constant) and isinstance(last.value, str) else None
    if short in BY_NAME and text and len(call.args) == 1 and not call.keywords:
        found.modules.append(text)
    elif function in PATH_CHANGES and text is not None:
        found.folders.append(text)
    elif short in (*BY_NAME, *LOADERS) or function in (*PATH_CHANGES, *UNPICKLERS):
        found.unclear.append(call.lineno)


def _absolute(name: str, package: str) -> str | None:
    try:
        return importlib.util.resolve_name(name, package)
    except ImportError:
        return None
