"""What a filter did to participants, so that denominators from another table can follow it."""

import ast
import keyword

import numpy as np

from studyreport.data.dataset import Condition, Dataset
from studyreport.derive.expression_syntax import parse
from studyreport.derive.expressions import condition

# So many people who lose all their several rows, while nobody loses only some, are no chance.
FEWEST_WHOLE_LOSSES = 3


def conditions_of(expression: str, data: Dataset) -> tuple[Condition, ...]:
    """Each part of `expression` that 'and' joins."""
    if not data.participant:
        return ()
    people, found = data.person_codes(), []
    rows = np.bincount(people)
    for text in _conjuncts(parse(expression)):
        kept = np.bincount(people, condition(text, data, "where")[0], len(rows))
        lost = kept == 0
        by_person = (lost | (kept == rows)).all() and (lost & (rows > 1)).sum() >= FEWEST_WHOLE_LOSSES and kept.any()
        ids = data.frame[data.participant][lost[people]] if by_person else ()
        found.append(Condition(text, frozenset(ids)))
    return tuple(found)


def _conjuncts(tree: ast.expr) -> list[str]:
    if isinstance(tree, ast.BoolOp) and isinstance(tree.op, ast.And):
        return [text for part in tree.values for text in _conjuncts(part)]
    for node in ast.walk(tree):
        if isinstance(node, ast.Name) and (not node.id.isidentifier() or keyword.iskeyword(node.id)):
            node.id = f"`{node.id}`"
    return [ast.unparse(tree)]
