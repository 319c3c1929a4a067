"""Notes that travel with a cell, so that every table which shows it explains it."""

from dataclasses import dataclass, replace

from studyreport.present.table import Cell, Footnotes, Table, relettered, with_own_footnotes


@dataclass(frozen=True)
class NotedCell(Cell):
    """`correction` says how an adjusted p value was made, such as 'by Holm’s method within a family of 3 tests'."""

    note: str = ""
    correction: str = ""


def with_cell_notes(table: Table) -> Table:
    """Letters the cells' notes. A correction that all adjusted p values share is said once, without a letter."""
    noted = [cell for row in table.rows for cell in row.cells if isinstance(cell, NotedCell)]
    corrections = {cell.correction for cell in noted if cell.correction}
    footnotes = Footnotes()
    table = relettered(table, footnotes)

    def marked(cell: Cell) -> Cell:
        if not isinstance(cell, NotedCell):
            return cell
        bare = Cell(cell.text, cell.result, cell.values)
        if cell.correction and len(corrections) > 1:
            return footnotes.marked(bare, f"Adjusted {cell.correction}.")
        return footnotes.marked(bare, cell.note) if cell.note else bare

    rows = [replace(row, cells=[marked(cell) for cell in row.cells]) for row in table.rows]
    shared = [f"Adjustment for multiple testing is {corrections.pop()}."] if len(corrections) == 1 else []
    return with_own_footnotes(replace(table, rows=rows, notes=[*table.notes, *shared, *footnotes.notes]))
