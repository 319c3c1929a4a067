"""Reads an expression with Python's parser."""

import ast
import re

from studyreport.derive.expression_values import ExpressionError

WORDS = {"true": True, "false": False, "null": None}
QUOTED = re.compile(r"""("[^"]*"|'[^']*')|`([^`]+)`""")


def parse(expression: str) -> ast.expr:
    """A column in `backticks` becomes an ordinary name."""
    quoted_names: dict[str, str] = {}

    def stand_in(match: re.Match[str]) -> str:
        if match[1]:
            return match[1]
        name = f"_quoted{len(quoted_names)}"
        quoted_names[name] = match[2]
        return name

    try:
        tree = ast.parse(QUOTED.sub(stand_in, expression).strip().replace("\n", " "), mode="eval").body
    except (SyntaxError, ValueError):
        raise ExpressionError(
            "this cannot be read. Compare with ==, join with 'and' and 'or', put quotes around levels, "
            "and put `backticks` around a column name that is not a plain word."
        ) from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = quoted_names.get(node.id, node.id)
    return tree


def names_in(expression: str) -> list[str]:
    """Of columns and functions, from left to right."""
    names = [node for node in ast.walk(parse(expression)) if isinstance(node, ast.Name)]
    return list(dict.fromkeys(node.id for node in sorted(names, key=lambda node: node.col_offset)))
