"""Drawing figures. Colours are Okabe and Ito's, and series differ in marker or dash as well."""

import io
import math
import textwrap
import warnings
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure as Canvas

from validation.report.blocks import Bars, Figure, Heat, Lines, Series, show

FORMATS = ("svg", "pdf")
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#222222")
_MARKERS = "os^Dv<P"
_DASHES = ("-", (0, (6, 1.2)), (0, (6, 1.2, 1, 1.2)))
_WIDTH, _HEIGHT = 4.8, 3.2  # inches
_STYLE: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 9,
    "text.parse_math": False,  # a user's dollar signs stay dollar signs
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#555555",
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "savefig.bbox": "standard",
    "svg.hashsalt": "stockproof",
    "pdf.fonttype": 42,
}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def _tick(value: float, _: object = None) -> str:
    return (f"{value:,.10g}" if abs(value) < 1e7 else f"{value:.6g}").replace("-", "−")


def _power(value: float, _: object = None) -> str:
    power = round(math.log10(value))
    if -3 <= power <= 4 or not math.isclose(value, 10.0**power):
        return _tick(value)
    return "10" + str(power).translate(_RAISED)


def _label(text: str, width: int) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.fill(printable, width, max_lines=2, placeholder="…")


def _ticks(axis: Axis, log: bool) -> list[str]:
    """Set an axis's ticks, and return their labels."""
    low, high = sorted(axis.get_view_interval())
    wide = log and high > 30 * low
    locator = ticker.LogLocator(numticks=7) if wide else ticker.MaxNLocator(5, steps=[1, 2, 5, 10])
    places = [x for x in locator.tick_values(low, high) if low <= x <= high]
    labels = [(_power if wide else _tick)(x) for x in places]
    axis.set_major_locator(ticker.FixedLocator(places))
    axis.set_major_formatter(ticker.FixedFormatter(labels))
    axis.set_minor_locator(ticker.NullLocator())
    return labels


def _series(axes: Axes, series: Series) -> Any:
    colour, marker = _COLOURS[series.colour], _MARKERS[series.colour]
    if series.style == "band":
        return axes.fill_between(series.x, series.y, series.upper, color=colour, alpha=0.2, lw=0)
    styles: dict[str, dict[str, Any]] = {
        "line": {"lw": 1.5, "ls": _DASHES[series.colour % 3]},
        "dashed": {"lw": 1.5, "ls": (0, (1.2, 1.6))},
        "dots": {"ls": "", "marker": marker, "ms": 3.6, "mfc": "white", "mew": 0.9},
        "joined": {"lw": 1.4, "marker": marker, "ms": 4},
        "mark": {"ls": "", "marker": "*", "ms": 11, "mec": "white", "mew": 0.5, "zorder": 5},
    }
    return axes.plot(series.x, series.y, color=colour, **styles[series.style])[0]


def _lines(plot: Lines) -> Canvas:
    """Margins are worked out from the labels: a layout engine would draw everything twice."""
    canvas = Canvas((_WIDTH, _HEIGHT))
    axes = canvas.add_axes((0, 0, 1, 1))
    axes.set(xscale="log" if plot.log_x else "linear", yscale="log" if plot.log_y else "linear")
    drawn = [(_series(axes, series), series.label) for series in plot.series]
    named = {_label(label, 50): handle for handle, label in drawn if label}
    axes.autoscale_view()
    last = (_ticks(axes.xaxis, plot.log_x) or [""])[-1]
    widest = max(map(len, _ticks(axes.yaxis, plot.log_y)), default=1)
    axes.grid(axis="y")
    x_label, y_label = _label(plot.x_label, 52), _label(plot.y_label, 36)
    columns = max(1, min(len(named), 66 // (max(map(len, named), default=0) + 7)))
    left = 0.36 + 0.16 * y_label.count("\n") + 0.08 * widest
    bottom, right = 0.48 + 0.16 * x_label.count("\n"), 0.06 + 0.04 * len(last)
    top = 0.14 + 0.18 * math.ceil(len(named) / columns)
    box = (
        left / _WIDTH,
        bottom / _HEIGHT,
        1 - (left + right) / _WIDTH,
        1 - (bottom + top) / _HEIGHT,
    )
    axes.set_position(box)
    canvas.text(box[0] + box[2] / 2, 0.02, x_label, ha="center", va="bottom")
    canvas.text(0.012, box[1] + box[3] / 2, y_label, ha="left", va="center", rotation=90)
    if named:
        canvas.legend(named.values(), named, loc="upper center", ncols=columns, borderaxespad=0.1)
    return canvas


def _bars(plot: Bars) -> Canvas:
    rows = np.arange(len(plot.categories))
    lanes = 1 if plot.overlaid else len(plot.series)
    canvas = Canvas(
        (_WIDTH, max(2.0, 1.1 + len(rows) * (0.22 + 0.1 * lanes))), layout="constrained"
    )
    axes, handles = canvas.add_subplot(), []
    for index, values in enumerate(plot.series.values()):
        shift = 0 if plot.overlaid else (index - (lanes - 1) / 2) * 0.8 / lanes
        height = 0.7 - 0.25 * index if plot.overlaid else 0.75 / lanes
        style: dict[str, Any] = {"color": _COLOURS[index], "hatch": ("", "///", "...")[index % 3]}
        widths = np.array(values, dtype=float) - plot.base
        handles.append(
            axes.barh(rows + shift, widths, height, plot.base, ec="white", lw=0, **style)
        )
    axes.axvline(plot.base, color="#222222", lw=0.8)
    axes.set_yticks(rows, [_label(name, 28) for name in plot.categories])
    axes.set(xlabel=_label(plot.x_label, 40), ylim=(len(rows) - 0.4, -0.6))
    axes.use_sticky_edges = not plot.overlaid
    axes.xaxis.set_major_locator(ticker.MaxNLocator(4))
    axes.xaxis.set_major_formatter(ticker.FuncFormatter(_tick))
    axes.grid(axis="x")
    canvas.legend(handles, plot.series, loc="outside upper center", ncols=3)
    return canvas


def _heat(plot: Heat) -> Canvas:
    canvas = Canvas((_WIDTH, 3.6), layout="constrained")
    axes = canvas.add_subplot(facecolor="#dddddd")
    values = np.ma.masked_invalid(np.array(plot.z, dtype=float))
    image = axes.imshow(values, "cividis", origin="lower", aspect="auto", interpolation="nearest")
    for axis, labels in ((axes.xaxis, plot.x), (axes.yaxis, plot.y)):
        places = np.unique(np.linspace(0, len(labels) - 1, 5).round().astype(int))
        axis.set_ticks(places, [_label(show(labels[i], ",.4g"), 12) for i in places])
    axes.set(xlabel=_label(plot.x_label, 42), ylabel=_label(plot.y_label, 40))
    canvas.colorbar(image, label=plot.z_label, format=ticker.FuncFormatter(_tick))
    return canvas


def draw(figure: Figure) -> Canvas:
    plot = figure.plot
    return (
        _lines(plot)
        if isinstance(plot, Lines)
        else _bars(plot)
        if isinstance(plot, Bars)
        else _heat(plot)
    )


def render(figure: Figure) -> dict[str, bytes]:
    """The figure in each format. The same figure always gives the same bytes."""
    with mpl.rc_context(_STYLE), warnings.catch_warnings(action="ignore", category=UserWarning):
        canvas, files = draw(figure), {}
        for kind in FORMATS:
            buffer = io.BytesIO()
            stamps = {"Creator": None, "Date" if kind == "svg" else "CreationDate": None}
            canvas.savefig(buffer, format=kind, metadata=stamps)
            files[kind] = buffer.getvalue()
    return files
