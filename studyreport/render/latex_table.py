"""A table as LaTeX, for the booktabs package."""

from studyreport.present.table import Table
from studyreport.present.text import runs
from studyreport.render.page_fit import PADDING, Panel, spanner_rows
from studyreport.render.paging import panels_of

COMMANDS = {"italic": "textit", "bold": "textbf", "sup": "textsuperscript", "sub": "textsubscript"}
GREEK = {
    "α": "alpha",
    "β": "beta",
    "Δ": "Delta",
    "ε": "varepsilon",
    "η": "eta",
    "θ": "theta",
    "μ": "mu",
    "ρ": "rho",
    "τ": "tau",
    "χ": "chi",
}
# Brackets and stars too, since a row that starts with one would be taken for an argument of \\.
ESCAPES = str.maketrans(
    {
        **{char: "\\" + char for char in "&%$#_{}"},
        **{char: f"{{{char}}}" for char in "[]*`"},
        **{
            char: f"${math}$"
            for char, math in zip(
                "<>|−±×≤≥·", ["<", ">", "|", "-", r"\pm", r"\times", r"\leq", r"\geq", r"\cdot"], strict=True
            )
        },
        **{char: f"$\\{name}$" for char, name in GREEK.items()},
        **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
        **{"\u00a0": "~", "\u202f": r"\,", "²": r"\textsuperscript{2}"},
    }
)


def to_latex(text: str) -> str:
    pieces = []
    for run in runs(text):
        piece = run.text.translate(ESCAPES).replace("--", "-{}-")
        for command in (COMMANDS[kind] for kind in reversed(run.marks) if kind in COMMANDS):
            piece = f"\\{command}{{{piece}}}"
        pieces.append(piece)
    return "".join(pieces)


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _header(table: Table) -> list[str]:
    lines = [r"\toprule"]
    for spans in spanner_rows(table):
        lines.append(_line(["", *(rf"\multicolumn{{{count}}}{{c}}{{{to_latex(text)}}}" for text, _, count in spans)]))
        lines += [rf"\cmidrule(lr){{{start + 2}-{start + count + 1}}}" for text, start, count in spans if text]
    headings = [table.stub, *(f"{heading.text} {heading.detail}".strip() for heading in table.headings)]
    return [*lines, _line([to_latex(heading) for heading in headings]), r"\midrule"]


def _panel(panel: Panel, caption: str) -> list[str]:
    table = panel.table
    sides = ["raggedright", *("centering" if heading.numeric else "raggedright" for heading in table.headings)]
    columns = "".join(
        rf">{{\{side}\arraybackslash}}p{{\dimexpr {width / sum(panel.widths):.3f}\linewidth-2\tabcolsep}}"
        for side, width in zip(sides, panel.widths, strict=True)
    )
    rows = []
    for row in table.rows:
        label = r"\quad " * row.indent + to_latex(row.label)
        whole_width = [rf"\multicolumn{{{len(sides)}}}{{l}}{{{label}}}"]
        rows.append(
            _line([label, *(to_latex(cell.text) for cell in table.cells_of(row))] if row.cells else whole_width)
        )
    size = rf"\fontsize{{{panel.size:g}}}{{{panel.size + 2:g}}}\selectfont\setlength{{\tabcolsep}}{{{PADDING}em}}"
    notes = [rf"\par\noindent {to_latex(note)}" for note in table.notes if note]
    if panel.breakable:
        head = [
            *([caption + r" \\"] if caption else []),
            *_header(table),
            r"\endfirsthead",
            rf"\caption[]{{{to_latex(table.caption)} (continued)}} \\",
            *_header(table),
            r"\endhead",
        ]
        return [
            "{" + size,
            rf"\begin{{longtable}}{{{columns}}}",
            *head,
            *rows,
            r"\bottomrule",
            r"\end{longtable}",
            *notes,
            r"\par}",
        ]
    body = [rf"\begin{{tabular}}{{{columns}}}", *_header(table), *rows, r"\bottomrule", r"\end{tabular}"]
    return [r"\begin{table}[htbp]", caption, size, *body, r"\smallskip", *notes, r"\end{table}"]


def latex_table(table: Table, label: str) -> str:
    caption = rf"\caption{{{to_latex(table.caption)}}}\label{{tbl-{label}}}"
    panels = panels_of(table)
    lines = [line for at, panel in enumerate(panels) for line in _panel(panel, "" if at else caption) if line]
    if panels[0].landscape:
        lines = [r"\begin{landscape}", *lines, r"\end{landscape}"]
    return (
        "\n".join([rf"% Needs \usepackage{{array,booktabs,longtable{',pdflscape' * panels[0].landscape}}}", *lines])
        + "\n"
    )
