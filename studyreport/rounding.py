"""The one rounding function: half away from zero unless a table asks otherwise, and blind to float noise."""

from decimal import ROUND_HALF_EVEN, ROUND_HALF_UP, Context, Decimal
from typing import Literal

Halves = Literal["half_up", "half_even"]
WIDE = {"half_up": Context(prec=400, rounding=ROUND_HALF_UP), "half_even": Context(prec=400, rounding=ROUND_HALF_EVEN)}


def round_half_up(value: float, places: int) -> Decimal:
    return rounded(value, places, "half_up")


def rounded(value: float, places: int, halves: Halves) -> Decimal:
    """0.15 is a half although its nearest float is below 0.15. The result is never a negative zero."""
    decimal = Decimal(f"{value:.15g}").quantize(Decimal(1).scaleb(-places), context=WIDE[halves])
    return decimal if decimal else decimal.copy_abs()
