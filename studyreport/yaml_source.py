"""YAML 1.2 read into plain values, remembering the line of every key and the spelling of every number."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from studyreport.errors import InputError, KeyPath
from studyreport.files import check_format

MOST_VALUES = 200_000
MOST_DEPTH = 50
MOST_LINES_TRIED = 20
# Pasting from a web page or a word processor brings these in. They look like spaces, and YAML takes them for letters.
ODD_SPACES = "\u00a0\u2000-\u200b\u202f\u205f\u3000"
IN_LAYOUT = re.compile(rf"(?:^[ -]*|[:,\[{{] *|['\"\]}}] *)([{ODD_SPACES}][ {ODD_SPACES}]*)|([{ODD_SPACES}]+)(?=#)")


class SpelledInt(int):
    """Where text is wanted, a level written 007 must stay 007."""

    spelling: str


class SpelledFloat(float):
    spelling: str


@dataclass
class YamlSource:
    name: str
    value: Any = None
    lines: dict[KeyPath, int] = field(default_factory=dict)
    odd_spaces: dict[int, str] = field(default_factory=dict)

    def problem(self, path: KeyPath, message: str) -> str:
        """`message`, placed at the line of `path` or of its nearest parent in the file."""
        known: KeyPath = ()
        for part in path:
            if (*known, part) in self.lines:
                known = (*known, part)
        keys = ".".join(part for part in known if isinstance(part, str))
        line = self.lines.get(known, 1)
        message += f" This line has {self.odd_spaces[line]}" if line in self.odd_spaces else ""
        return f"{self.name}, line {line}" + (f" ({keys})" if keys else "") + f": {message}"


def read_yaml(text: str, name: str) -> YamlSource:
    if not re.search(f"[{ODD_SPACES}]", text):
        return _read(text, name)
    lines = text.split("\n")
    found = {number: IN_LAYOUT.search(line) for number, line in enumerate(lines, 1)}
    odd = {number: _odd_space(match) for number, match in found.items() if match}
    try:
        source: YamlSource | None = _read(text, name)
    except InputError:
        source = None
    # In running text such a space is the writer's own. It is at fault where an ordinary one gives other keys.
    if mended := _with_ordinary_spaces(lines, list(odd), name, source):
        raise InputError(*(f"{name}, line {number}: {odd[number]}" for number in mended))
    source = source or _read(text, name)
    source.odd_spaces = odd
    return source


def _odd_space(match: re.Match[str]) -> str:
    group = 1 if match[1] else 2
    letter = match[group][0]
    called = f"{unicodedata.name(letter).lower()} (U+{ord(letter):04X})"
    return f"a {called} in column {match.start(group) + 1}, which YAML does not take for a space. Type an ordinary one."


def _with_ordinary_spaces(lines: list[str], suspects: list[int], name: str, source: YamlSource | None) -> list[int]:
    """The lines among `suspects` whose odd spaces break the file or change its keys."""

    def keys(mended: Collection[int]) -> set[KeyPath] | None:
        text = (re.sub(f"[{ODD_SPACES}]", " ", line) if at in mended else line for at, line in enumerate(lines, 1))
        try:
            return _outline(_read("\n".join(text), name))
        except InputError:
            return None

    as_written = source and _outline(source)
    for mended in (suspects, *([number] for number in suspects[:MOST_LINES_TRIED])):
        if (meant := keys(mended)) is not None and meant != as_written:
            needed = [number for number in mended[:MOST_LINES_TRIED] if keys(set(mended) - {number}) != meant]
            return needed or mended
    return []


def _outline(source: YamlSource) -> set[KeyPath]:
    """A key may have an odd space within it, and a level also around it, since levels are matched loosely."""

    def plain(key: str, parent: str | int) -> str:
        return re.sub(rf"(?<=[^\s:])[{ODD_SPACES}](?=\S)", " ", key.strip() if parent == "levels" else key)

    return {
        tuple(plain(key, parent) if isinstance(key, str) else key for parent, key in pairwise(("", *path)))
        for path in source.lines
    }


def _read(text: str, name: str) -> YamlSource:
    yaml = YAML(typ="safe", pure=True)
    source = YamlSource(name)
    try:
        root = yaml.compose(text)
        source.value = None if root is None else _plain(root, (), source, yaml)
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        raise InputError(
            f"{name}, line {mark.line + 1}: this is not valid YAML ({error.problem or error.context}). "
            "Indent with spaces, and put quotes around text that holds ':', '#', ',' or brackets."
        ) from None
    except (YAMLError, RecursionError) as error:
        raise InputError(f"{name}: this is not valid YAML ({error}).") from None
    if not isinstance(source.value, dict):
        raise InputError(f"{name}, line 1: expected keys and values, starting with 'format: 1'.")
    check_format(source.value.get("format", 1), name)
    return source


def _plain(node: Node, path: KeyPath, source: YamlSource, yaml: YAML) -> Any:
    source.lines.setdefault(path, node.start_mark.line + 1)
    if len(path) > MOST_DEPTH or len(source.lines) > MOST_VALUES:
        limits = f"{MOST_DEPTH} levels of nesting or {MOST_VALUES:,} values"
        raise InputError(source.problem(path[:2], f"the file expands past {limits}. Check its aliases."))
    if isinstance(node, SequenceNode):
        return [_plain(item, (*path, index), source, yaml) for index, item in enumerate(node.value)]
    if isinstance(node, MappingNode):
        return _mapping(node, path, source, yaml)
    kind = str(node.tag).rpartition(":")[2]
    if kind in ("int", "float"):
        number = (SpelledInt if kind == "int" else SpelledFloat)(yaml.constructor.construct_object(node))
        number.spelling = node.value
        return number
    if kind == "bool":
        return node.value.lower() == "true"
    return None if kind == "null" else node.value


def _mapping(node: MappingNode, path: KeyPath, source: YamlSource, yaml: YAML) -> dict[str, Any]:
    own: dict[str, Any] = {}
    merged: dict[str, Any] = {}
    for key_node, value_node in node.value:
        key, line = key_node.value, key_node.start_mark.line + 1
        if not isinstance(key, str):
            raise InputError(f"{source.name}, line {line}: a key must be plain text. Put quotes around it.")
        if key in own:
            first = source.lines[(*path, key)]
            raise InputError(
                f"{source.name}, line {line}: '{key}' is already set on line {first}. Rename or remove it."
            )
        source.lines[(*path, key)] = line
        value = _plain(value_node, (*path, key), source, yaml)
        if key != "<<":
            own[key] = value
            continue
        for base in value if isinstance(value, list) else [value]:
            if not isinstance(base, dict):
                raise InputError(f"{source.name}, line {line}: '<<' merges the alias of a mapping, such as *defaults.")
            merged = base | merged
    return merged | own
