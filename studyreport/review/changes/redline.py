"""Two Word manuscripts as one with tracked changes: accepting them all gives the new text, rejecting them the old."""

import copy
import itertools
from collections.abc import Iterator, Sequence

from lxml import etree

from studyreport.review.changes.alignment import LEAST_LIKENESS, align, overlap, word_edits
from studyreport.review.changes.whole_tables import join_pages
from studyreport.review.changes.word_package import Element, W, WordPackage, is_heading_row
from studyreport.review.changes.word_text import BOOKMARKS, WORD, Atom, atoms_of, runs_of, text_in

AUTHOR = "studyreport"
PARAGRAPH, TABLE, ROW, CELL = (f"{W}{name}" for name in ("p", "tbl", "tr", "tc"))
# Clear of the numbers of the document's bookmarks, which share their series.
FIRST_REVISION = 1_000_000
LONGEST_VALUE = 40


def track_changes(old: WordPackage, new: WordPackage, date: str) -> None:
    """Edits `new`."""
    for package in (old, new):
        join_pages(package.body)
        for control in list(package.body.iter(f"{W}sdt")):
            # Quarto's contents and reference lists are wrapped in these.
            for child in list(control.iterfind(f"{W}sdtContent/*")):
                control.addprevious(child)
            control.getparent().remove(control)
    _Tracker(old, new, date).merge(old.body, new.body)


def _blocks(parent: Element) -> list[Element]:
    return [child for child in parent if child.tag in (PARAGRAPH, TABLE, ROW)]


def _words(element: Element) -> frozenset[str]:
    """Without numbers, which are what a new freeze changes, unless they are in a row's label."""
    words = (word for node in element.iter("{*}t") for word in WORD.findall(node.text or ""))
    return frozenset([*filter(str.isalpha, words), *map(text_in, element.findall(CELL)[:1])])


def _label(block: Element) -> str:
    """Of a row in a table's body."""
    return "" if is_heading_row(block) else "".join(map(text_in, block.findall(CELL)[:1]))


def _is_value(paragraph: Element) -> bool:
    """Whether it is a short cell in the body of a table, other than a row's label."""
    cell = paragraph.getparent()
    if cell.tag != CELL or is_heading_row(cell.getparent()):
        return False
    return cell is not cell.getparent().find(CELL) and len(text_in(paragraph)) <= LONGEST_VALUE


def _make_room(old: Element, new: Element) -> None:
    """A value is aligned by its indent, which must leave room for a wider old one too."""
    indents = [paragraph.find(f"{W}pPr/{W}ind") for paragraph in (old, new)]
    if indents[1] is not None:
        least = min(0 if indent is None else int(indent.get(f"{W}left", 0)) for indent in indents)
        indents[1].set(f"{W}left", str(least))


def _shape(element: Element) -> tuple[object, ...]:
    """Only blocks of one shape can be merged: Word tracks rows, but not columns."""
    if element.tag == TABLE:
        return TABLE, len(element.findall(f"{W}tblGrid/{W}gridCol"))
    spans = (cell.find(f"{W}tcPr/{W}gridSpan") for cell in element.iterfind(CELL))
    return element.tag, *(None if span is None else span.get(f"{W}val") for span in spans)


def _properties(parent: Element, name: str, at: int = 0) -> Element:
    if (found := parent.find(f"{W}{name}")) is None:
        parent.insert(at, found := etree.Element(f"{W}{name}"))
    return found


class _Tracker:
    def __init__(self, old: WordPackage, new: WordPackage, date: str) -> None:
        self.old, self.new, self.date = old, new, date
        self.numbers = itertools.count(FIRST_REVISION)

    def merge(self, old: Element, new: Element) -> None:
        """The blocks of a body or a cell, or the rows of a table."""
        then, now = _blocks(old), _blocks(new)
        keys = [self._key(block, self.old) for block in then], [self._key(block, self.new) for block in now]
        words = [_words(block) for block in then], [_words(block) for block in now]

        labels = [_label(block) for block in then], [_label(block) for block in now]
        in_both = {*labels[0]} & {*labels[1]}

        def likeness(left: int, right: int) -> float:
            if keys[0][left][0] != keys[1][right][0]:
                return 0.0
            # A row that has moved is not an edit of its new neighbour.
            if labels[0][left] != labels[1][right] and not in_both.isdisjoint((labels[0][left], labels[1][right])):
                return 0.0
            # Two blocks that stand alone, as in a cell, have no better partner.
            return max(overlap(words[0][left], words[1][right]), LEAST_LIKENESS * (len(then) == len(now) == 1))

        removed: list[Element] = []
        for left, right in align(*keys, likeness):
            if right is None:
                removed.append(self._whole(copy.deepcopy(then[left or 0]), "del"))
                continue
            for block in removed:
                now[right].addprevious(block)
            removed.clear()
            if left is None:
                self._whole(now[right], "ins")
            elif keys[0][left] != keys[1][right]:
                self._merge_pair(then[left], now[right])
        end = len(new) - (len(new) > 0 and new[-1].tag == f"{W}sectPr")
        new[end:end] = removed
        self._part_tables(new)

    def _key(self, block: Element, package: WordPackage) -> tuple[object, ...]:
        texts = ("".join(atom.text for atom in atoms_of(paragraph, package)) for paragraph in block.iter(PARAGRAPH))
        return _shape(block), *texts

    def _merge_pair(self, old: Element, new: Element) -> None:
        if new.tag == TABLE:
            self.merge(old, new)
        elif new.tag == ROW:
            for cells in zip(old.iterfind(CELL), new.iterfind(CELL), strict=True):
                self.merge(*cells)
        else:
            then, now = list(atoms_of(old, self.old)), list(atoms_of(new, self.new))
            if stacked := then and now and _is_value(new):
                _make_room(old, new)
            self._refill(new, list(self._stacked(then, now) if stacked else self._word_by_word(then, now)))

    def _word_by_word(self, then: list[Atom], now: list[Atom]) -> Iterator[Element]:
        for equal, left, right in word_edits([atom.text for atom in then], [atom.text for atom in now]):
            yield from () if equal else self._content(then[left.start : left.stop], "del")
            yield from self._content(now[right.start : right.stop], None if equal else "ins")

    def _stacked(self, then: list[Atom], now: list[Atom]) -> Iterator[Element]:
        """Old above new, since a narrow column would break the two mid-number. The line break goes either way."""
        yield from self._content(then, "del")
        inserted, deleted = self._revision("ins"), self._revision("del")
        etree.SubElement(etree.SubElement(deleted, f"{W}r"), f"{W}br")
        inserted.append(deleted)
        yield inserted
        yield from self._content(now, "ins")

    def _whole(self, block: Element, verb: str) -> Element:
        """Marks all of a block as inserted ('ins') or deleted ('del')."""
        if verb == "del":
            etree.strip_elements(block, *BOOKMARKS, f"{W}sectPr")
        for row in block.iter(ROW):
            _properties(row, "trPr", len(row.findall(f"{W}tblPrEx"))).append(self._revision(verb))
        for paragraph in list(block.iter(PARAGRAPH)):
            atoms = list(atoms_of(paragraph, self.old if verb == "del" else self.new))
            self._refill(paragraph, list(self._content(atoms, verb)))
            self._mark_end(paragraph, verb)
        return block

    def _mark_end(self, paragraph: Element, *verbs: str) -> None:
        properties = _properties(paragraph, "pPr")
        of_mark = _properties(properties, "rPr", len(properties) - len(properties.findall(f"{W}sectPr")))
        of_mark[0:0] = [self._revision(verb) for verb in verbs]

    def _refill(self, paragraph: Element, content: list[Element]) -> None:
        paragraph[:] = [*paragraph.iterfind(f"{W}pPr"), *paragraph.iter(*BOOKMARKS), *content]

    def _content(self, atoms: Sequence[Atom], verb: str | None) -> Iterator[Element]:
        """A deleted link is only text, since its target may have gone."""
        for link, together in itertools.groupby(atoms, lambda atom: None if verb == "del" else atom.link):
            content = list(runs_of(together))
            if verb:
                revision = self._revision(verb)
                revision.extend(content)
                self._follow_up(revision, verb)
                content = [revision]
            if link is not None:
                wrapper = etree.Element(link.tag, link.attrib)
                wrapper.extend(content)
                content = [wrapper]
            yield from content

    def _follow_up(self, revision: Element, verb: str) -> None:
        """Sees to what inserted or deleted runs refer to."""
        if verb == "del":
            self.new.take_pictures(revision, self.old)
            for text in revision.iter(f"{W}t"):
                text.tag = f"{W}delText"
        for reference in revision.iter(f"{W}footnoteReference"):
            if verb == "del":
                self._whole(self.new.take_footnote(reference, self.old), verb)
            else:
                self._whole(self.new.footnotes()[reference.get(f"{W}id")], verb)

    def _part_tables(self, parent: Element) -> None:
        """Word joins tables that touch. A paragraph that is both inserted and deleted goes either way."""
        for first, second in itertools.pairwise(_blocks(parent)):
            if first.tag == second.tag == TABLE:
                first.addnext(between := etree.Element(PARAGRAPH))
                self._mark_end(between, "ins", "del")

    def _revision(self, verb: str) -> Element:
        attributes = {f"{W}id": str(next(self.numbers)), f"{W}author": AUTHOR, f"{W}date": self.date}
        return etree.Element(f"{W}{verb}", attributes)
