"""The plan's expression language. Python's parser reads it, and only what is listed here is evaluated.

A missing value makes a comparison undecided, and `and`, `or` and `not` follow three-valued logic, as in R and SQL.
"""

import ast
import inspect
import operator
from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from studyreport.data.dataset import Dataset
from studyreport.derive import decimals
from studyreport.derive.expression_functions import FUNCTIONS
from studyreport.derive.expression_syntax import WORDS, names_in, parse
from studyreport.derive.expression_values import BOOLEAN, NUMBER, TEXT, ExpressionError, Value, alike, as_date
from studyreport.derive.expression_words import in_words
from studyreport.derive.shared_levels import level_conflict
from studyreport.errors import KeyPath, OptionError, suggest
from studyreport.present.text import in_sentence, listing, upper_first

ARITHMETIC: dict[type, Callable[[decimals.Inexact, decimals.Inexact], decimals.Inexact]] = {
    ast.Add: decimals.add,
    ast.Sub: decimals.subtract,
    ast.Mult: decimals.multiply,
    ast.Div: decimals.divide,
    ast.FloorDiv: decimals.floor_divide,
    ast.Mod: decimals.modulo,
    ast.Pow: decimals.power,
}
COMPARISONS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


def evaluate(expression: str, data: Dataset, option: str | KeyPath, kind: str | None = None) -> tuple[Value, int]:
    """The value for each row, and how many rows became missing through arithmetic such as log(0) or 1/0."""
    evaluator = Evaluator(data)
    try:
        value = evaluator.visit(parse(expression))
        if kind:
            value.need(kind)
    except ExpressionError as error:
        raise OptionError(option, f'in "{expression}": {error}') from None
    except (RecursionError, MemoryError, OverflowError):
        raise OptionError(option, "the expression is too deeply nested, or a number in it too large.") from None
    return value, int(evaluator.undefined.sum())


def condition(expression: str, data: Dataset, option: str | KeyPath) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the rows where the condition holds, and where a missing value leaves it undecided."""
    rows = evaluate(expression, data, option, "boolean")[0].rows
    return rows.to_numpy(dtype=bool, na_value=False), rows.isna().to_numpy()


def keep_where(expression: str, data: Dataset, option: str = "where") -> Dataset:
    holds, undecided = condition(expression, data, option)
    named = [name for name in names_in(expression) if name in data.columns]
    lacking = [in_sentence(data.label(name)) for name in named if data.frame[name][undecided].isna().any()]
    if lacking:
        unknown = f"{upper_first(listing(lacking, 'or'))} is missing"
    else:
        unknown = f"It cannot be computed whether {in_words(expression, data.columns)}"
    unmet = upper_first(in_words(expression, data.columns, negated=True))
    return data.keep(~undecided, unknown).keep(holds[~undecided], unmet, by_design=True)


class Evaluator(ast.NodeVisitor):
    def __init__(self, data: Dataset) -> None:
        self.data = data
        self.undefined = np.zeros(len(data), dtype=bool)

    def visit(self, node: ast.AST) -> Value:
        with np.errstate(all="ignore"):
            value: Value = super().visit(node)
        return value if value.text else replace(value, text=ast.unparse(node))

    def generic_visit(self, node: ast.AST) -> Value:
        raise ExpressionError(
            f"{ast.unparse(node)} is not allowed. Use columns, numbers, quoted text, + - * / ** %, comparisons, "
            f"in [...], and, or, not, 'a if condition else b', and the functions {', '.join(FUNCTIONS)}."
        )

    def constant(self, literal: Any) -> Value:
        if literal is None:
            return Value(self.repeat(np.nan, float), NUMBER, "null")
        if isinstance(literal, bool):
            return Value(self.repeat(literal, "boolean"), BOOLEAN, literal=literal)
        if isinstance(literal, str):
            return Value(self.repeat(literal, "str"), TEXT, literal=literal)
        return Value(self.repeat(float(literal), float), NUMBER, literal=literal)

    def repeat(self, value: Any, dtype: Any) -> pd.Series:
        return pd.Series(value, index=pd.RangeIndex(len(self.data)), dtype=dtype)

    def visit_Constant(self, node: ast.Constant) -> Value:
        return (
            self.constant(node.value) if isinstance(node.value, int | float | str | None) else self.generic_visit(node)
        )

    def visit_Name(self, node: ast.Name) -> Value:
        name = node.id
        if name in self.data.columns:
            return Value(self.data.frame[name].reset_index(drop=True), self.data.columns[name], name)
        if name in WORDS:
            return self.constant(WORDS[name])
        if any(name in column.levels for column in self.data.columns.values()):
            raise ExpressionError(f"there is no column '{name}'. If you mean the level, put quotes around it.")
        raise ExpressionError(f"there is no column '{name}'. {suggest(name, self.data.columns)}")

    def visit_UnaryOp(self, node: ast.UnaryOp) -> Value:
        operand = self.visit(node.operand)
        if isinstance(node.op, ast.Not):
            return Value(~operand.need("boolean"), BOOLEAN)
        if not isinstance(node.op, ast.USub):
            return self.generic_visit(node)
        numbers = -operand.need("number")
        literal = None if operand.literal is None else -operand.literal
        return Value(numbers, NUMBER, literal=literal, error=operand.error)

    def visit_BinOp(self, node: ast.BinOp) -> Value:
        if type(node.op) not in ARITHMETIC:
            return self.generic_visit(node)
        left, right = self.visit(node.left), self.visit(node.right)
        return self.defined(Value.of(ARITHMETIC[type(node.op)](left.inexact, right.inexact)), [left, right])

    def defined(self, value: Value, operands: list[Value]) -> Value:
        finite = np.isfinite(value.rows.to_numpy(dtype=float))
        self.undefined |= ~finite & np.all([operand.rows.notna() for operand in operands], axis=0)
        return Value.of(decimals.Inexact(np.where(finite, value.rows, np.nan), np.where(finite, value.error, 0.0)))

    def visit_BoolOp(self, node: ast.BoolOp) -> Value:
        join = operator.and_ if isinstance(node.op, ast.And) else operator.or_
        return Value(reduce(join, [self.visit(part).need("boolean") for part in node.values]), BOOLEAN)

    def visit_IfExp(self, node: ast.IfExp) -> Value:
        test = self.visit(node.test).need("boolean")
        holds = test.to_numpy(dtype=bool, na_value=False)
        before = self.undefined.copy()
        body, orelse = self.visit(node.body), self.visit(node.orelse)
        (yes, no), column = alike([body, orelse])
        rows = yes.where(holds, no).where(test.notna())
        # Arithmetic in the branch that a row did not take does not count against it.
        self.undefined = before | (self.undefined & rows.isna().to_numpy())
        return Value(rows, column, error=np.where(holds, body.error, orelse.error))

    def visit_Call(self, node: ast.Call) -> Value:
        if not isinstance(node.func, ast.Name) or node.keywords:
            return self.generic_visit(node)
        name = node.func.id
        if name not in FUNCTIONS:
            raise ExpressionError(f"there is no function '{name}'. {suggest(name, FUNCTIONS)}")
        arguments = [self.visit(argument) for argument in node.args]
        try:
            inspect.signature(FUNCTIONS[name]).bind(*arguments)
        except TypeError:
            raise ExpressionError(f"{name}() does not take {len(arguments)} arguments.") from None
        value = FUNCTIONS[name](*arguments)
        return self.defined(value, arguments) if value.kind == "number" else value

    def visit_Compare(self, node: ast.Compare) -> Value:
        results = []
        for left, op, right in zip([node.left, *node.comparators], node.ops, node.comparators, strict=False):
            if isinstance(op, ast.In | ast.NotIn) and isinstance(right, ast.List | ast.Tuple) and right.elts:
                value = self.visit(left)
                found = reduce(operator.or_, [self.compare(value, ast.Eq(), self.visit(item)) for item in right.elts])
                results.append(found if isinstance(op, ast.In) else ~found)
            elif type(op) in COMPARISONS:
                results.append(self.compare(self.visit(left), op, self.visit(right)))
            else:
                return self.generic_visit(node)
        return Value(reduce(operator.and_, results), BOOLEAN)

    def compare(self, left: Value, op: ast.cmpop, right: Value) -> pd.Series:
        if "null" in (left.text, right.text):
            raise ExpressionError("nothing equals a missing value. Use missing(column).")
        left, right = self.adapt(left, right), self.adapt(right, left)
        (first, second), column = alike([left, right])
        ordering = not isinstance(op, ast.Eq | ast.NotEq)
        if left.kind == right.kind == "category" and (conflict := level_conflict(left.column, right.column)):
            disjoint = not set(left.column.levels) & set(right.column.levels)
            if ordering or disjoint:
                fault = "they have no level in common" if disjoint else conflict
                raise ExpressionError(f"{left.text} and {right.text} cannot be compared: {fault}. Recode one first.")
        if ordering and column.type in ("category", "text", "id", "boolean"):
            raise ExpressionError(f"{left.text} has no order. Use == or in [...], or give it type ordinal.")
        if column.levels:
            first, second = first.cat.codes, second.cat.codes
        elif left.kind == "number":
            first, second = pd.Series(decimals.difference_sign(left.inexact, right.inexact)), 0
        result = COMPARISONS[type(op)](first, second).astype("boolean")
        return result.mask(left.rows.isna() | right.rows.isna())

    def adapt(self, value: Value, other: Value) -> Value:
        """A constant in the type of what it is compared with."""
        if value.literal is None:
            return value
        if other.kind == "category":
            level = str(value.literal).lower() if isinstance(value.literal, bool) else str(value.literal)
            if level not in other.column.levels:
                raise ExpressionError(
                    f"'{level}' is not a level of {other.text}. {suggest(level, other.column.levels)}"
                )
            return Value(self.repeat(level, other.rows.dtype), other.column, value.text)
        return as_date(value) if other.kind == "date" else value
