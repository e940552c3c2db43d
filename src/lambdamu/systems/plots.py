"""A model's plots, as SVG."""

import io
import warnings

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lambdamu.systems.results import Plot, Series

_STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e5e7eb",
}
_MOST_LEVEL_LABELS = 6
_LEGEND_LETTERS = 90
_HANDLE_LETTERS = 9


def render_plot(plot: Plot) -> str:
    """Draw a plot as an <svg> element."""
    style = _STYLE | {"svg.hashsalt": plot.title}
    with matplotlib.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        # The browser draws the text, with fonts of its own.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(7.5, 3.4), layout="constrained")
        axes = figure.subplots()
        drawn = [
            _bars(axes, series, at, len(plot.series))
            if plot.style == "bar"
            else _curve(axes, series, plot.style == "step")
            for at, series in enumerate(plot.series)
        ]
        axes.set(xlabel=plot.x_label, ylabel=plot.y_label)
        if plot.log_y and any(np.any(np.asarray(s.y, dtype=float) > 0) for s in plot.series):
            axes.set_yscale("log", nonpositive="mask")
            axes.yaxis.set_major_formatter("{x:g}")
            low, high = axes.get_ylim()
            axes.yaxis.set_minor_formatter("{x:g}" if high < 10 * low else "")
        if len(drawn) > 1:
            labels = [series.label for series in plot.series]
            columns = max(1, _LEGEND_LETTERS // (max(map(len, labels)) + _HANDLE_LETTERS))
            figure.legend(drawn, labels, loc="outside upper center", ncols=columns, frameon=False)
        text = io.StringIO()
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type")))
    svg = text.getvalue()
    return svg[svg.index("<svg") :]


def _curve(axes: Axes, series: Series, stepped: bool) -> matplotlib.artist.Artist:
    (line,) = axes.plot(series.x, series.y, drawstyle="steps-post" if stepped else "default")
    if series.lower is not None:
        axes.fill_between(
            series.x,
            series.lower,
            series.upper,
            step="post" if stepped else None,
            color=line.get_color(),
            alpha=0.18,
            linewidth=0,
        )
    return line


def _bars(axes: Axes, series: Series, at: int, sets: int) -> matplotlib.artist.Artist:
    named = isinstance(series.x[0], str)
    places = np.arange(len(series.x)) if named else np.asarray(series.x, dtype=float)
    width = 0.8 * (np.diff(np.sort(places)).min() if len(places) > 1 else 1) / sets
    heights = np.asarray(series.y, dtype=float)
    whiskers = None
    if series.lower is not None:
        whiskers = np.abs(np.array([series.lower, series.upper], dtype=float) - heights)
    bars = axes.bar(places + (at - (sets - 1) / 2) * width, heights, width, yerr=whiskers)
    axes.grid(visible=False, axis="x")
    if named:
        slanted = len(places) > _MOST_LEVEL_LABELS
        axes.set_xticks(
            places, series.x, rotation=45 * slanted, ha="right" if slanted else "center"
        )
    return bars[0]
