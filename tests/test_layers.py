"""The import rules of docs/architecture.md."""

import ast

import pytest

from support import REPOSITORY

FOUNDATIONS = (
    "cache errors files interrupts leftovers machine options portable rounding schema software user_code "
    "user_imports workspace written yaml_source"
)
MAY_IMPORT = {
    "stats": "",
    "signals": "compiled",
    "models": "compiled",
    "data": FOUNDATIONS,
    "present": f"{FOUNDATIONS} stats.result",
    "derive": f"{FOUNDATIONS} stats signals models data present.text present.scope_phrases",
    "analyses": f"{FOUNDATIONS} stats signals models data present derive",
    "render": f"{FOUNDATIONS} present stats.result",
    "examples": f"{FOUNDATIONS} signals models data",
    "review": f"{FOUNDATIONS} stats data present analyses render examples pipeline versions",
}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_what_it_may(layer):
    allowed = tuple(f"studyreport.{name}." for name in (layer, *MAY_IMPORT[layer].split()))
    paths = sorted((REPOSITORY / "studyreport" / layer).rglob("*.py"))
    forbidden = [
        f"{path.relative_to(REPOSITORY)} imports {name}"
        for path in paths
        for name in imports_of(path)
        if name.partition(".")[0] == "studyreport" and not f"{name}.".startswith(allowed)
    ]
    assert paths and not forbidden
