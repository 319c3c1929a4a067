"""A condition in words, with the dictionary's labels and units: `age < 20` is "age is under 20 years"."""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from studyreport.data.dictionary import DATED, Column
from studyreport.derive.expression_syntax import WORDS, parse
from studyreport.present.scope_phrases import joined
from studyreport.present.text import in_sentence, listing

# For each comparison: its words for numbers, its words for dates, its opposite, and itself read from right to left.
RELATIONS: dict[type, tuple[str, str, type, type]] = {
    ast.Eq: ("", "", ast.NotEq, ast.Eq),
    ast.NotEq: ("not", "not", ast.Eq, ast.NotEq),
    ast.Lt: ("under", "before", ast.GtE, ast.Gt),
    ast.LtE: ("at most", "on or before", ast.Gt, ast.GtE),
    ast.Gt: ("over", "after", ast.LtE, ast.Lt),
    ast.GtE: ("at least", "on or after", ast.Lt, ast.LtE),
    ast.In: ("", "", ast.NotIn, ast.In),
    ast.NotIn: ("not", "not", ast.In, ast.NotIn),
}
OPERATORS = {
    ast.Add: "{} plus {}",
    ast.Sub: "{} minus {}",
    ast.Mult: "{} times {}",
    ast.Div: "{} divided by {}",
    ast.FloorDiv: "the whole part of {} divided by {}",
    ast.Mod: "the remainder of {} divided by {}",
    ast.Pow: "{} to the power of {}",
}
FUNCTIONS = {
    "abs": "the absolute value of {}",
    "ceil": "{} rounded up",
    "coalesce": "the first known of {}",
    "days_between": "the number of days between {}",
    "exp": "the exponential of {}",
    "floor": "{} rounded down",
    "log": "the natural logarithm of {}",
    "log10": "the base-10 logarithm of {}",
    "log2": "the base-2 logarithm of {}",
    "max": "the greatest of {}",
    "min": "the least of {}",
    "number": "{}",
    "sqrt": "the square root of {}",
}
OF_A_COLUMN = {"column_max": "maximum", "column_min": "minimum", "column_sd": "SD"}


def where_phrases(condition: str, columns: Mapping[str, Column], earlier: Sequence[str]) -> list[str]:
    """The phrase for a filter; none if it is just `true`. `earlier` are the phrases of the rows that it is given."""
    node = parse(condition)
    return [] if _truth(node) else [f"where {Wording(columns, joined(earlier)).clause(node, False)}"]


def in_words(condition: str, columns: Mapping[str, Column], *, negated: bool = False) -> str:
    """A clause, for a condition that has been evaluated on these columns without error."""
    return str(Wording(columns).clause(parse(condition), negated))


@dataclass(frozen=True)
class Clause:
    """'SUBJECT is PREDICATE'; or, without a subject, several clauses joined by `joint`."""

    subject: str
    predicate: str
    joint: str = ""

    def __str__(self) -> str:
        return f"{self.subject} is {self.predicate}" if self.subject else self.predicate


def _joined(clauses: list[Clause], joint: str) -> Clause:
    """Neighbours with one subject share it: 'age is at least 18 and under 65'."""
    if len(clauses) == 1:
        return clauses[0]
    parts = []
    for subject, own in groupby(clauses, lambda clause: clause.subject):
        if subject:
            parts.append(f"{subject} is {f' {joint} '.join(clause.predicate for clause in own)}")
        else:
            parts += [f"({clause})" if clause.joint != joint else str(clause) for clause in own]
    return Clause("", f" {joint} ".join(parts), joint)


@dataclass(frozen=True)
class Wording:
    """`among` says which rows a summary of a column is of, if not all."""

    columns: Mapping[str, Column]
    among: str = ""

    def clause(self, node: ast.expr, negated: bool) -> Clause:
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            return self.clause(node.operand, not negated)
        if isinstance(node, ast.BoolOp):
            joint = "and" if isinstance(node.op, ast.And) != negated else "or"
            return _joined([self.clause(part, negated) for part in node.values], joint)
        if isinstance(node, ast.Compare):
            pairs = zip([node.left, *node.comparators], node.ops, node.comparators, strict=False)
            return _joined([self._comparison(*pair, negated) for pair in pairs], "or" if negated else "and")
        if _is_call(node, "missing") and isinstance(node, ast.Call):
            return Clause(self.term(node.args[0]), "known" if negated else "missing")
        return Clause(self.term(node), "No" if negated else "Yes")

    def _comparison(self, left: ast.expr, operator: ast.cmpop, right: ast.expr, negated: bool) -> Clause:
        relation = type(operator)
        if not self._names_a_column(left) and relation not in (ast.In, ast.NotIn):
            left, right, relation = right, left, RELATIONS[relation][3]
        if negated:
            relation = RELATIONS[relation][2]
        column = self._column(left)
        for_numbers, for_dates, *_ = RELATIONS[relation]
        words = for_dates if column and column.type in DATED else for_numbers
        if relation in (ast.Eq, ast.NotEq) and self._names_a_column(right):
            words = f"{words} the same as".strip()
        values = right.elts if isinstance(right, ast.List | ast.Tuple) else [right]
        return Clause(self.term(left), f"{words} {listing([self._value(one, column) for one in values], 'or')}".strip())

    def _value(self, node: ast.expr, column: Column | None) -> str:
        """A constant as the level or the amount that it stands for."""
        text = self.term(node)
        if column is None or self._names_a_column(node):
            return text
        code = {"Yes": "true", "No": "false"}[text] if _truth(node) is not None else text.replace("−", "-")
        if column.level_labels:
            return column.level_labels.get(code) or column.level_labels.get(text, text)
        if not column.unit or column.type in DATED:
            return text
        return text + ("" if column.unit == "%" else " ") + column.unit

    def term(self, node: ast.expr) -> str:
        if isinstance(node, ast.Name) and (column := self._column(node)):
            return in_sentence(column.label or node.id)
        if (truth := _truth(node)) is not None:
            return "Yes" if truth else "No"
        if isinstance(node, ast.Constant | ast.Name):
            return "missing" if isinstance(node, ast.Name) or node.value is None else str(node.value)
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            return ("−" if isinstance(node.operand, ast.Constant) else "minus ") + self._operand(node.operand)
        if isinstance(node, ast.BinOp):
            return OPERATORS[type(node.op)].format(self._operand(node.left), self._operand(node.right))
        if isinstance(node, ast.IfExp):
            return f"({self.term(node.body)} if {self.clause(node.test, False)}, otherwise {self.term(node.orelse)})"
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not _is_call(node, "missing"):
            arguments = [self._operand(argument) for argument in node.args]
            if node.func.id == "round":
                return f"{arguments[0]} rounded" + "".join(f" to {places} decimals" for places in arguments[1:])
            if node.func.id.startswith("column_"):
                summary = f"the {OF_A_COLUMN.get(node.func.id, node.func.id.removeprefix('column_'))} of {arguments[0]}"
                return f"{summary} ({self.among})" if self.among else summary
            return FUNCTIONS.get(node.func.id, f"the {node.func.id} of {{}}").format(listing(arguments))
        return f"(whether {self.clause(node, False)})"

    def _operand(self, node: ast.expr) -> str:
        return f"({self.term(node)})" if isinstance(node, ast.BinOp) else self.term(node)

    def _column(self, node: ast.expr) -> Column | None:
        return self.columns.get(node.id) if isinstance(node, ast.Name) else None

    def _names_a_column(self, node: ast.expr) -> bool:
        return any(isinstance(part, ast.Name) and part.id in self.columns for part in ast.walk(node))


def _is_call(node: ast.expr, function: str) -> bool:
    return isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id == function


def _truth(node: ast.expr) -> bool | None:
    if isinstance(node, ast.Name):
        return WORDS.get(node.id)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, bool) else None
