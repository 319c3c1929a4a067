"""A figure that can be described without being drawn."""

import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

# Okabe and Ito's palette, which readers with colour-vision deficiency can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
GREY = "#666666"
PAGE_WIDTH = 6.25
PAGE_HEIGHT = 8.2
TITLE_CHARACTERS_PER_INCH = 14


def colour(position: int) -> str:
    return PALETTE[position % len(PALETTE)]


@dataclass(frozen=True)
class Figure:
    """`draw` fills a matplotlib figure or subfigure with constrained layout. Sizes are in inches.

    One that has been saved already has its `files`, by their endings.
    """

    caption: str
    draw: Callable[["FigureBase"], None]
    width: float = PAGE_WIDTH
    height: float = 3.2
    files: Mapping[str, bytes] | None = None


def blank(caption: str, reason: str) -> Figure:
    """In place of a figure that is not estimable."""

    def draw(canvas: "FigureBase") -> None:
        canvas.text(0.5, 0.5, textwrap.fill(f"Not estimable: {reason}", 45), ha="center", va="center", color=GREY)

    return Figure(caption, draw, 3.2, 0.8)


def panels(parts: Sequence[tuple[str, Figure]], caption: str) -> Figure:
    """Figures as the titled panels of one."""
    widest, tallest = max(part.width for _, part in parts), max(part.height for _, part in parts) + 0.25
    across = 1 if widest > 0.7 * PAGE_WIDTH else min(len(parts), 2 if len(parts) <= 4 else 3)
    down, width = math.ceil(len(parts) / across), min(PAGE_WIDTH, across * widest)

    def draw(canvas: "FigureBase") -> None:
        slots = canvas.subfigures(down, across, squeeze=False).flat
        for position, ((title, part), slot) in enumerate(zip(parts, slots, strict=False)):
            letter = chr(ord("A") + position) if len(parts) <= 26 else str(position + 1)
            heading = textwrap.fill(f"{letter}  {title}", int(TITLE_CHARACTERS_PER_INCH * width / across))
            slot.suptitle(heading, x=0.01, ha="left", fontweight="bold", fontsize=9)
            part.draw(slot)

    return Figure(caption, draw, width, down * tallest * (0.85 if across == 3 else 1))
