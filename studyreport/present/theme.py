"""Draws figures in the house theme, as vector files and as 300 dpi images."""

import io
import logging
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib import figure, font_manager

from studyreport.present.banner import SIMULATED
from studyreport.present.figure import PALETTE, Figure

SANS_FONTS = ("Arial", "Liberation Sans", "Helvetica")
CJK_FONTS = ("Noto Sans CJK JP", "Noto Sans CJK SC", "Arial Unicode MS", "Microsoft YaHei", "WenQuanYi Zen Hei")
FONTS = (SANS_FONTS, ("DejaVu Sans",), CJK_FONTS)
# No dates, so that the same figure is the same bytes.
METADATA: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
THEME: dict[Any, Any] = {
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.formatter.useoffset": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.2,
    "text.parse_math": False,
    "svg.hashsalt": "studyreport",
    "pdf.fonttype": 42,
}


def draw_figure(wanted: Figure, suffixes: Sequence[str], *, simulated: bool = False) -> dict[str, bytes]:
    if wanted.files:
        return dict(wanted.files)
    installed = {font.name for font in font_manager.fontManager.ttflist}
    # One of each kind, since every font in the list is searched for every piece of text.
    fonts = [name for kind in FONTS for name in [name for name in kind if name in installed][:1]]
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "vert: bool", module="seaborn")
        matplotlib.rcdefaults()
        matplotlib.rcParams.update({**THEME, "font.family": fonts})
        margin = 0.16 if simulated else 0
        canvas = figure.Figure(figsize=(wanted.width, wanted.height + margin), layout="constrained")
        if simulated:
            canvas.set_layout_engine("constrained", rect=(0, 0, 1, wanted.height / (wanted.height + margin)))
            _mark_simulated(canvas)
        wanted.draw(canvas)
        # Laid out once. With any engine left in place, even "none", each file would be drawn twice.
        if (engine := canvas.get_layout_engine()) and canvas.axes:
            engine.execute(canvas)
        canvas.set_layout_engine(None)
        return _saved(canvas, suffixes)


def save_own_figure(canvas: figure.Figure, *, simulated: bool) -> dict[str, bytes]:
    """A figure from a study's own code keeps its looks."""
    if simulated:
        _mark_simulated(canvas)
    with matplotlib.rc_context({name: THEME[name] for name in ("svg.hashsalt", "pdf.fonttype")}):
        files = _saved(canvas, list(METADATA), bbox_inches="tight")
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(canvas)
    return files


def _mark_simulated(canvas: figure.Figure) -> None:
    canvas.text(0.995, 0.995, SIMULATED, ha="right", va="top", color="#B00020", fontsize=7.5)


def _saved(canvas: figure.Figure, suffixes: Sequence[str], **options: Any) -> dict[str, bytes]:
    logging.getLogger("fontTools").setLevel(logging.WARNING)
    files = {}
    for suffix in suffixes:
        stream = io.BytesIO()
        canvas.savefig(stream, format=suffix, dpi=300, metadata=METADATA[suffix], **options)
        files[suffix] = stream.getvalue()
    return files
