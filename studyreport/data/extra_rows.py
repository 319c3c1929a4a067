"""Recognises rows below the heading that are not data: units, labels, totals, notes and repeated headings."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from studyreport.data.cells import cells_as_text
from studyreport.data.column_shapes import Shape, says_something, shapes_of, words_over_numbers
from studyreport.data.column_sums import are_one_statistic, are_totals, number_in
from studyreport.data.dictionary import Column
from studyreport.data.spellings import USUAL_MISSING, loose
from studyreport.data.text_buffers import ends_in_digit, may_hold

FIRST_ROWS, LAST_ROWS, SAMPLED_ROWS, MOST_SUSPECTS = 4, 30, 60, 2000
SUMMARY_ROWS, JUDGED_COLUMNS = 8, 100
TOTAL = (
    r"(sub-?|grand )?totals?|sum|mean|average|median|gesamt|summe|mittelwert|moyenne|somme|totaa?le?|promedio"
    r"|итого|合計|合计|总计|平均|합계"
)
STATISTIC = (
    r"sd|s\.d\.?|st(d|andard)?\.? ?dev\w*\.?|std\.?|var(iance)?|sem?|iqr|avg\.?|min(imum)?|max(imum)?|range|count|n"
    r"|overall|all"
)
TOTAL_LABEL = re.compile(rf"({TOTAL})([\s:(/±=].*)?|.* (sub)?total:?")
BARE_TOTAL = re.compile(rf"({TOTAL})( ?[:(=].*)?")
STATISTIC_LABEL = re.compile(rf"({STATISTIC})( ?[:(=].*)?")
AGGREGATE_FORMULA = re.compile(r"=(SUM|SUBTOTAL|AVERAGE|MEDIAN|COUNT\w*|STDEV[.\w]*)\(.*?([A-Z]+)\$?\d+:\.?\$?\2\$?\d")
NOTE_MARK = re.compile(r"[*†‡§#¹²³]|(notes?|sources?|nb|key|legend|abbreviations)\b ?[:.]", re.IGNORECASE)
CODING = re.compile(r"\(?([^\W\d]+ ?/ ?)+[^\W\d]+\)?|.*\w ?= ?\w.*")
QUALTRICS_MARK = re.compile(r"""\{['"]ImportId['"]""")
LABELS, A_TOTAL, A_NOTE, A_HEADING = "units or labels", "a total or summary", "a note", "a repeated heading"


@dataclass(frozen=True)
class ExtraRow:
    """`index` counts the rows from 0, and `position` is that of the cell that gives the row away."""

    index: int
    kind: str
    position: int
    cells: list[str]


def find_extra_rows(
    header: list[str], fields: list[pa.Array], row_numbers: np.ndarray, declared: Mapping[int, Column]
) -> list[ExtraRow]:
    """What `declared` columns allow, such as a level named Total, is taken for data."""
    judged = {position: column for position, column in declared.items() if position < JUDGED_COLUMNS}
    return _Body(header[:JUDGED_COLUMNS], fields[:JUDGED_COLUMNS], row_numbers, judged).extra_rows()


@dataclass
class _Body:
    header: list[str]
    fields: list[pa.Array]
    row_numbers: np.ndarray
    declared: Mapping[int, Column]

    def extra_rows(self) -> list[ExtraRow]:
        count = len(self.row_numbers)
        if count < 2 or not self.fields:
            return []
        found = {row.index: row for row in self._labels()}
        suspects = {*range(min(FIRST_ROWS, count)), *range(max(count - LAST_ROWS, 0), count), *self._odd_first_cells()}
        below_the_data = False
        for index, row in self._rows(sorted(suspects - set(found))).items():
            apart = below_the_data or (index > 0 and self.row_numbers[index] > self.row_numbers[index - 1] + 1)
            extra = self._judge(index, row, apart, found) or self._stranger(index, row, below_the_data)
            extra = extra or self._more_statistics(index, row, found.get(index - 1))
            found |= {index: extra} if extra else {}
            below_the_data = extra is not None and index >= count - LAST_ROWS
        return sorted(found.values(), key=lambda row: row.index)

    def _rows(self, indices: Iterable[int]) -> dict[int, list[str]]:
        chosen = pa.array(list(indices), pa.int64())
        columns = [_texts(field.take(chosen)) for field in self.fields]
        return dict(zip(chosen.to_pylist(), map(list, zip(*columns, strict=True)), strict=True))

    @cached_property
    def _sample(self) -> dict[int, list[str]]:
        """Late rows that are likely to be data."""
        count = len(self.row_numbers)
        rows = self._rows(range(max(count - SAMPLED_ROWS, 0), count))
        likely = {
            index: row
            for index, row in rows.items()
            if sum(map(bool, row)) >= min(2, len(row))
            and not any(TOTAL_LABEL.fullmatch(loose(cell)) for cell in row[:2])
        }
        return likely or rows

    @cached_property
    def _shapes(self) -> list[Shape]:
        return shapes_of(self._sample.values(), len(self.fields))

    def _is_declared(self, position: int, cell: str) -> bool:
        column = self.declared.get(position)
        return bool(column and loose(cell) in map(loose, (*column.levels, *column.missing, *column.read_as)))

    def _fits(self, index: int, position: int, cell: str) -> bool:
        fits = self._shapes[position].has_place_for(cell, sampled=index in self._sample)
        return fits or self._is_declared(position, cell)

    def _labels(self) -> list[ExtraRow]:
        """The rows of words between the heading and the data."""
        top = self._rows(range(min(SAMPLED_ROWS, len(self.row_numbers))))
        rows = list(top.values())
        marked = [index for index, row in enumerate(rows[:FIRST_ROWS]) if any(map(QUALTRICS_MARK.match, row))]
        found = [ExtraRow(index, LABELS, 0, rows[index]) for index in range(max(marked, default=-1) + 1)]
        for index in range(len(found), min(FIRST_ROWS, len(rows) - 1)):
            row, shapes = rows[index], shapes_of(rows[index + 1 :], len(self.fields))
            if codings := self._codings(row, shapes):
                found.append(ExtraRow(index, LABELS, codings[0], row))
                continue
            words = words_over_numbers(row, shapes)
            fitting = any(
                shapes[position].has_place_for(cell) or self._is_declared(position, cell)
                for position, cell in enumerate(row)
                if says_something(cell) and not (position in words and shapes[position].counts[cell] == 1)
            )
            free_text = all(at in self.declared and self.declared[at].type in ("id", "text") for at in words)
            if not words or fitting or any(self._is_declared(at, row[at]) for at in words):
                break
            if free_text and len(words) == 1:
                break
            found.append(ExtraRow(index, LABELS, words[0], row))
        return found

    def _codings(self, row: list[str], shapes: list[Shape]) -> list[int]:
        """The positions of cells such as M/F or 1=dead, if the row is mostly those and no later row has them."""
        filled = [at for at, cell in enumerate(row) if says_something(cell)]
        codings = [at for at in filled if CODING.fullmatch(row[at]) and not self._is_declared(at, row[at])]
        unlike = [at for at in codings if not any(map(CODING.fullmatch, shapes[at].counts))]
        return unlike if len(unlike) >= max(2, len(filled) / 2) else []

    def _odd_first_cells(self) -> list[int]:
        """The rows anywhere in the file that are worth a closer look. This runs over every row, so it must be quick."""
        first = self.fields[0]
        if not pa.types.is_string(first.type):
            return []
        if self._shapes[0].coded:
            odd = np.flatnonzero(~ends_in_digit(first))
        elif may_hold(first, b"otal", b"OTAL", self.header[0].encode() or b"\0"):
            is_total = pc.match_substring(first, "total", ignore_case=True)
            odd = pc.indices_nonzero(pc.or_(is_total, pc.equal(first, self.header[0]))).to_numpy()
        else:
            return []
        return odd.tolist() if len(odd) <= MOST_SUSPECTS else []

    def _judge(self, index: int, row: list[str], apart: bool, found: Mapping[int, ExtraRow]) -> ExtraRow | None:
        """`apart` says that an empty row, or one that is not data, lies just above."""
        filled = [position for position, cell in enumerate(row) if says_something(cell)]
        if not filled:
            return None
        if list(map(loose, row)) == list(map(loose, self.header)) and (len(row) > 1 or self._shapes[0].numeric):
            return ExtraRow(index, A_HEADING, filled[0], row)
        if (position := self._total_label(index, row, filled, apart)) is not None:
            return ExtraRow(index, A_TOTAL, position, row)
        if index >= len(self.row_numbers) - SUMMARY_ROWS and self._adds_up(index, row, filled, found, apart):
            return ExtraRow(index, A_TOTAL, filled[0], row)
        return ExtraRow(index, A_NOTE, filled[0], row) if self._is_note(index, row, filled, apart) else None

    def _stranger(self, index: int, row: list[str], below_the_data: bool) -> ExtraRow | None:
        """Where the first column has ids: a rule of dashes, or a row without one in a block below the data."""
        first, filled = self._shapes[0], [position for position, cell in enumerate(row) if cell not in USUAL_MISSING]
        has_ids = first.coded and first.usually_filled and first.counts.total() == len(first.counts) and len(row) > 1
        if not (has_ids and filled) or re.search(r"\d", row[0]) or self._is_declared(filled[0], row[filled[0]]):
            return None
        is_rule = not any(re.search(r"[^\W_]", cell) for cell in row)
        return ExtraRow(index, A_NOTE, filled[0], row) if is_rule or below_the_data else None

    def _more_statistics(self, index: int, row: list[str], above: ExtraRow | None) -> ExtraRow | None:
        """Whatever its label, a row of numbers that follows the closing total is one more summary."""
        if not above or above.kind != A_TOTAL or index < len(self.row_numbers) - FIRST_ROWS:
            return None
        is_subtotal = re.search(r"sub-?total|\w total", loose(above.cells[above.position]).removeprefix("grand"))
        words = [at for at, cell in enumerate(row) if cell and not self._shapes[at].numeric]
        is_label = words == [above.position] and not self._fits(index, words[0], row[words[0]])
        return ExtraRow(index, A_TOTAL, above.position, row) if is_label and not is_subtotal else None

    def _has_a_hole(self, row: list[str]) -> bool:
        return any(not cell and shape.usually_filled for cell, shape in zip(row, self._shapes, strict=True))

    def _total_label(self, index: int, row: list[str], filled: list[int], apart: bool) -> int | None:
        closing = index >= len(self.row_numbers) - SUMMARY_ROWS
        ids = [position for position, column in self.declared.items() if column.type == "id" and row[position]]
        for position in dict.fromkeys([filled[0], *ids]):
            label, shape = loose(row[position]), self._shapes[position]
            is_total = TOTAL_LABEL.fullmatch(label)
            if not (is_total or STATISTIC_LABEL.fullmatch(label)) or self._is_declared(position, label):
                continue
            alone = shape.counts[row[position]] <= (index in self._sample)
            if shape.coded or (position in ids and is_total and closing):
                # Among numbers that are not ids, 'N' or 'all' may be someone's answer.
                if is_total or (alone and (apart or position in ids or len(row) > 1)):
                    return position
            elif is_total and (BARE_TOTAL.fullmatch(label) or "total" in label) and self._has_a_hole(row):
                return position
            elif closing and alone and len(row) > 1:
                only_total = BARE_TOTAL.fullmatch(label) and self._occurrences(position, row[position]) == 1
                if apart or (only_total and (self._mostly_distinct(shape) or self._sums_up(index, row, filled, {}))):
                    return position
        return None

    def _occurrences(self, position: int, cell: str) -> int:
        return pc.sum(pc.equal(cells_as_text(self.fields[position]), cell)).as_py()

    @staticmethod
    def _mostly_distinct(shape: Shape) -> bool:
        return len(shape.counts) > shape.counts.total() / 2

    def _adds_up(
        self, index: int, row: list[str], filled: list[int], found: Mapping[int, ExtraRow], apart: bool
    ) -> bool:
        """A row of sums, means or other statistics without a label, or with one in any language."""
        if any(map(AGGREGATE_FORMULA.match, row)):
            return True
        if index < 3 or any(not self._shapes[at].numeric and self._fits(index, at, row[at]) for at in filled):
            return False
        odd = (not row[0] and self._shapes[0].usually_filled) or any(
            self._shapes[position].coded and not self._fits(index, position, row[position]) for position in filled
        )
        if self._sums_up(index, row, filled, found, means_too=odd or apart):
            return True
        # One number may well be a column's median or minimum, so more must speak against the row.
        follows_a_total = index - 1 in found and found[index - 1].kind == A_TOTAL
        if not (follows_a_total or odd):
            return False
        columns = self._with_cells_above(index, row, filled, found)
        return len(columns) >= (1 if follows_a_total else 2) and are_one_statistic(columns)

    def _with_cells_above(
        self, index: int, row: list[str], filled: list[int], found: Mapping[int, ExtraRow]
    ) -> list[tuple[str, pa.Array]]:
        """Each number of the row, with the data above it."""
        above = np.ones(index, dtype=bool)
        above[[other for other in found if other < index]] = False
        stated = [at for at in filled if self._shapes[at].numeric and np.isfinite(number_in(row[at]))]
        return [(row[at], self.fields[at][:index].filter(above)) for at in stated]

    def _sums_up(
        self, index: int, row: list[str], filled: list[int], found: Mapping[int, ExtraRow], *, means_too: bool = True
    ) -> bool:
        stated = {at: number_in(row[at]) for at in filled if self._shapes[at].numeric}
        stated = {at: number for at, number in stated.items() if np.isfinite(number)}
        if not means_too:
            # Spares an ordinary last row the adding up of whole columns.
            others = ((at, cell) for at in stated for cell in self._shapes[at].counts if cell != row[at])
            if len(stated) < 2 or any(abs(number_in(cell)) >= abs(stated[at]) for at, cell in others):
                return False
        return are_totals(self._with_cells_above(index, row, filled, found), means_too=means_too)

    def _is_note(self, index: int, row: list[str], filled: list[int], apart: bool) -> bool:
        first, cell = filled[0], row[filled[0]]
        shape, closing = self._shapes[first], index >= len(self.row_numbers) - LAST_ROWS
        if self._is_declared(first, cell):
            return False
        lacks_id = not row[0] and self._shapes[0].usually_filled and self._shapes[0].coded
        is_prose = " " in cell and not self._fits(index, first, cell)
        if len(filled) == 1 and lacks_id and closing and (apart or is_prose):
            return True
        if shape.counts[cell] > (index in self._sample) or (shape.coded and self._fits(index, first, cell)):
            return False
        others_fit = any(self._fits(index, position, row[position]) for position in filled[1:])
        sparse = len(filled) <= max(2, len(row) / 2) and len(filled) < max(2, len(row))
        # Star alleles and ticket numbers begin with a note's marks too.
        usual = sum(map(_introduces, shape.counts.elements())) > shape.counts.total() / 4 + 1
        introduces = _introduces(cell) and not usual and bool(re.search(r"[^\W\d_]{2}", "".join(row)))
        if others_fit and not (sparse and (introduces or (apart and shape.numeric and not re.search(r"\d", cell)))):
            return False
        if shape.coded:
            in_words = " " in cell and bool(re.search(r"[^\W\d_]{3}|=", cell))
            return introduces or in_words or (apart and closing and not re.search(r"\d", cell))
        longest = max((len(other) for other in shape.counts if other != cell), default=0)
        is_sentence = cell.count(" ") >= 2 and len(cell) > (longest if apart else 1.5 * longest)
        return len(row) > 1 and sparse and (introduces or (is_sentence and self._has_a_hole(row)))


def _texts(cells: pa.Array) -> list[str]:
    """Parquet may have lists or other types that cannot be spelt, which say nothing of a row."""
    try:
        return cells_as_text(cells).to_pylist()
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        return [""] * len(cells)


def _introduces(cell: str) -> bool:
    return bool(NOTE_MARK.match(cell)) or cell.endswith(":")
