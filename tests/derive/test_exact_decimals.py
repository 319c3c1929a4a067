"""Expressions against exact arithmetic on the decimals as they are written."""

import math
import random
from decimal import Decimal
from fractions import Fraction

import pandas as pd
import pytest

from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import Column
from studyreport.derive.expressions import evaluate
from studyreport.errors import OptionError

ROWS = 400
EXACT_FUNCTIONS = {
    "sum": lambda *values: sum(values),
    "mean": lambda *values: sum(values) / len(values),
    "floor": math.floor,
    "ceil": math.ceil,
}


def table(**columns):
    frame = pd.DataFrame({name: [float(value) for value in values] for name, values in columns.items()})
    return Dataset(frame, dict.fromkeys(columns, Column(type="number")))


def values(expression, data):
    return evaluate(expression, data, "value")[0].rows.tolist()


def decimals(chance, largest=200):
    return [
        Decimal(chance.choice([-1, 1, 1]) * chance.randint(1, largest)).scaleb(-chance.randint(0, 2))
        for _ in range(ROWS)
    ]


def random_expression(chance, depth):
    if not depth:
        return chance.choice("abcde")
    parts = [random_expression(chance, chance.randrange(depth)) for _ in range(5)]
    form = chance.choice(["+", "-", "*", "/", "%", "//", "sum", "mean", "min", "max", "abs", "floor", "ceil", "**"])
    if form in ("sum", "mean", "min", "max"):
        return f"{form}({', '.join(parts[: chance.randint(2, 5)])})"
    if form.isalpha():
        return f"{form}({parts[0]})"
    if form == "**":
        return f"({chance.choice('abcde')} ** 2)"
    return f"({parts[0]} {form} {chance.choice('abcde') if form in ('/', '%', '//') else parts[1]})"


@pytest.mark.parametrize("seed", range(60))
def test_a_short_decimal_answer_is_exact(seed):
    chance = random.Random(seed)
    columns = {name: decimals(chance) for name in "abcde"}
    expression = random_expression(chance, 3)
    found = values(expression, table(**columns))
    code = compile(expression, "expression", "eval")
    for row, value in enumerate(found):
        exact = Fraction(eval(code, EXACT_FUNCTIONS | {name: Fraction(own[row]) for name, own in columns.items()}))
        if (exact * 10**6).denominator == 1 and abs(exact) < 10**4:
            assert value == float(exact), (expression, row)
        assert value == pytest.approx(float(exact), rel=1e-9, abs=1e-9), (expression, row)


@pytest.mark.parametrize("count", [2, 5, 12, 40])
def test_a_total_on_its_limit_is_on_it(count):
    chance = random.Random(count)
    items = {f"item{at}": decimals(chance, 999) for at in range(count)}
    totals = [sum(row) for row in zip(*items.values(), strict=True)]
    data = table(**items, total=totals, above=[total + Decimal("1e-9") for total in totals])
    assert values(f"sum({', '.join(items)})", data) == [float(total) for total in totals]
    assert all(values(f"sum({', '.join(items)}) >= total and sum({', '.join(items)}) < above", data))


def test_the_remainder_is_that_of_the_decimals():
    chance = random.Random(1)
    a, b = ([abs(value) for value in decimals(chance)] for _ in range(2))
    assert values("a % b", table(a=a, b=b)) == [float(x % y) for x, y in zip(a, b, strict=True)]


@pytest.mark.parametrize(
    "claim",
    [
        "0.3 % 0.1 == 0",
        "sum(7.6, 6.6, 4.6, 7.4, 7.8) >= 34",
        "-0.3 % 0.2 == 0.1",
        "0.2 / 0.3 == 2 / 3 and not 0.2 / 0.3 > 2 / 3",
        "(10 / 3 - 3) * 3 == 1",
        "sqrt(1.21) == 1.1 and floor(log(1000) / log(10)) == 3 and exp(log(5)) == 5",
        "floor(64 ** (1 / 3)) == 4",
        "4000000000000999 % 1000 == 999 and 4000000000000000 + 1 > 4000000000000000",
        "0.1 + 1e-12 > 0.1 and 1e-30 * 2 > 1e-30",
    ],
)
def test_what_is_true_on_paper_is_true(claim):
    assert values(claim, table(a=[1])) == [True]


@pytest.mark.parametrize("name", ["mean", "sum", "min", "max"])
def test_a_summary_across_one_column_is_refused_with_the_way_down_it(name):
    with pytest.raises(OptionError) as raised:
        values(f"age - {name}(age)", table(age=[30, 40]))
    assert f"column_{name}(age)" in raised.value.message


def test_summaries_down_a_column_skip_missing_values():
    data = table(x=[0.1, 0.2, "nan", 0.6])
    expected = {"mean": 0.3, "sum": 0.9, "min": 0.1, "max": 0.6, "median": 0.2}
    assert {name: set(values(f"column_{name}(x)", data)) for name in expected} == {k: {v} for k, v in expected.items()}
    assert values("column_sd(x)", data)[0] == pytest.approx(math.sqrt(0.07))
    assert values("x - column_mean(x)", data)[:2] == [-0.2, -0.1]
    assert all(map(math.isnan, values("column_sum(x)", table(x=["nan"]))))


def test_an_aggregated_total_is_exact(study):
    chance = random.Random(3)
    amounts = decimals(chance, 99999) * 5
    groups = [at // 50 for at in range(len(amounts))]
    study.write(
        dictionary="tables: {d: {file: d.csv, columns: {g: {type: integer}, x: {type: number}}}}",
        plan="derive: {t: {kind: aggregate, data: d, by: g, columns: {total: {of: x, stat: sum}}}}",
        data={"d.csv": pd.DataFrame({"g": groups, "x": amounts})},
    )
    expected = [float(sum(amounts[start : start + 50])) for start in range(0, len(amounts), 50)]
    assert study.derived("t").frame["total"].tolist() == expected
