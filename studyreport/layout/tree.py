"""The rows or the columns of a table, nested and in order."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from studyreport.layout.keyed import Axis, Entry, Level


@dataclass(eq=False)
class Node:
    """`own` are the entries that end here, and `below` also those of its descendants."""

    parent: "Node | None" = None
    depth: int = 0
    children: list["Node"] = field(default_factory=list)
    own: list[Entry] = field(default_factory=list)
    below: list[Entry] = field(default_factory=list)
    # As each entry below has it.
    levels: list[Level] = field(default_factory=list)

    @property
    def level(self) -> Level:
        return self.levels[0]

    @property
    def printed(self) -> bool:
        return bool(self.levels) and self.level.shown == "always"

    @cached_property
    def sizes(self) -> set[str]:
        """Those that its entries give for it, in print."""
        return {level.detail for level, entry in zip(self.levels, self.below, strict=False) if not entry.cell.fills_gap}

    @property
    def path(self) -> list["Node"]:
        return [*self.parent.path, self] if self.parent else []

    def walk(self) -> Iterator["Node"]:
        yield self
        for child in self.children:
            yield from child.walk()

    def tops(self) -> list["Node"]:
        """Its nearest descendants whose labels are printed."""
        return [top for child in self.children for top in ([child] if child.printed else child.tops())]


def tree(entries: Iterable[Entry], axis: Axis) -> Node:
    root = Node()
    nodes: dict[tuple[Node, tuple[object, ...]], Node] = {}
    for entry in entries:
        node = root
        root.below.append(entry)
        for level in entry.on(axis):
            if (child := nodes.get(key := (node, level.identity(axis)))) is None:
                child = nodes[key] = Node(node, node.depth + 1)
                node.children.append(child)
            node = child
            node.below.append(entry)
            node.levels.append(level)
        node.own.append(entry)
    for node in (root, *nodes.values()):
        if node.children[1:]:
            node.children = _in_order(node, axis)
    return root


def _in_order(parent: Node, axis: Axis) -> list[Node]:
    """Each part of the table keeps its own order, and what only one part has follows its neighbour there."""
    by_identity = {child.level.identity(axis): child for child in parent.children}
    orders: dict[object, dict[Node, int]] = {}
    for entry in parent.below:
        if path := entry.on(axis)[parent.depth :]:
            part, position = path[0].place or (entry.source, 0)
            orders.setdefault(part, {}).setdefault(by_identity[path[0].identity(axis)], position)
    merged: list[Node] = []
    for positions in orders.values():
        merged = _woven(merged, sorted(positions, key=positions.__getitem__))
    return merged if any(child.level.place for child in merged) else _by_rank(merged)


def _woven(known: list[Node], more: Sequence[Node]) -> list[Node]:
    following: dict[Node | None, list[Node]] = {}
    present, neighbour = set(known), None
    for node in more:
        if node in present:
            neighbour = node
        else:
            following.setdefault(neighbour, []).append(node)
    first, leading = next((node for node in more if node in present), None), following.get(None, [])
    if first is None:
        return known + leading
    return [one for node in known for one in (*(leading if node is first else ()), node, *following.get(node, ()))]


def _by_rank(nodes: list[Node]) -> list[Node]:
    """The levels of one key stand together, in their declared order."""
    kin: dict[object, list[Node]] = {}
    for node in nodes:
        kin.setdefault(node if node.level.rank is None else node.level.key, []).append(node)

    def rank(node: Node) -> tuple[float, str]:
        value = node.level.rank
        return (0, value) if isinstance(value, str) else (value or 0, "")

    return [node for together in kin.values() for node in sorted(together, key=rank)]


def placed(root: Node, axis: Axis) -> list[Entry]:
    """The entries of a tree whose nodes have been reordered or removed, with that order written into their levels."""
    ordering = object()
    places = {child: at for node in root.walk() for at, child in enumerate(node.children)}
    paths = {id(entry): node.path for node in root.walk() for entry in node.own}

    def with_places(entry: Entry) -> Entry:
        levels = zip(entry.on(axis), paths[id(entry)], strict=True)
        return entry.with_levels(axis, [replace(level, place=(ordering, places[node])) for level, node in levels])

    return [with_places(entry) for entry in root.below if id(entry) in paths]
