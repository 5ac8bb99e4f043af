"""Turns a `Plot` into the description that plotly.js draws."""

import base64
import html
from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import NDArray

from intakt_sim.outcome import Band, Line, Panel, Plot
from intakt_sim.report.thinning import kept_points

Json = dict[str, Any]

# Okabe and Ito's colours stay apart for colour-blind readers.
_LINE_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
_BAND_COLOURS = ("rgba(0,158,115,0.18)", "rgba(230,159,0,0.16)", "rgba(86,180,233,0.2)")
_PANEL_PX = 220
_LEGEND_PX = 34
_AXIS_PX = 48
_AXIS = {"gridcolor": "#e8ebee", "linecolor": "#b8c0c8", "zeroline": False, "automargin": True}


def chart(plot: Plot, most_points: int) -> Json:
    heights = [round(panel.height * _PANEL_PX) for panel in plot.panels]
    total = sum(heights) + _LEGEND_PX * len(heights)
    layout: Json = {
        "height": total + _AXIS_PX,
        "margin": {"l": 72, "r": 16, "t": 0, "b": _AXIS_PX},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#2b343c"},
        "hovermode": "closest" if any(panel.equal_scales for panel in plot.panels) else "x",
        "showlegend": True,
        "xaxis": _AXIS | {"title": {"text": _text(plot.x_label)}},
    }
    data: list[Json] = []
    top = total
    for number, (panel, height) in enumerate(zip(plot.panels, heights, strict=True), 1):
        suffix = str(number) if number > 1 else ""
        top -= _LEGEND_PX
        layout["xaxis"]["anchor"] = f"y{suffix}"
        layout[f"yaxis{suffix}"] = _y_axis(panel) | {
            "domain": [(top - height) / total, top / total]
        }
        layout[f"legend{suffix}"] = {
            "orientation": "h",
            "traceorder": "normal",
            "x": 0,
            "y": top / total,
            "yanchor": "bottom",
            "bgcolor": "rgba(0,0,0,0)",
        }
        place = {"yaxis": f"y{suffix}", "legend": f"legend{suffix}"}
        data += [trace | place for trace in _traces(panel, most_points)]
        top -= height
    return {"data": data, "layout": layout}


def _y_axis(panel: Panel) -> Json:
    axis = _AXIS | {"title": {"text": _text(panel.y_label)}, "exponentformat": "none"}
    if panel.equal_scales:
        axis["scaleanchor"] = "x"
    if panel.y_ticks:
        axis["tickvals"] = [float(value) for value in panel.y_ticks]
        axis["ticktext"] = [_text(label) for label in panel.y_ticks.values()]
    return axis


def _traces(panel: Panel, most_points: int) -> Iterator[Json]:
    bands = [trace for trace in panel.traces if isinstance(trace, Band)]
    lines = [trace for trace in panel.traces if isinstance(trace, Line)]
    for band, colour in zip(bands, cycle(_BAND_COLOURS)):
        yield from _band(band, colour, most_points)
    for line, colour in zip(lines, cycle(_LINE_COLOURS)):
        yield _line(line, colour, most_points)


def _band(band: Band, colour: str, most_points: int) -> list[Json]:
    x = np.asarray(band.x)
    low, high = (
        np.broadcast_to(np.asarray(edge, float), x.shape) for edge in (band.low, band.high)
    )
    kept = kept_points([low, high], band.steps, most_points)
    edge = {
        "x": _values(x[kept]),
        "name": _text(band.label),
        "legendgroup": _text(band.label),
        "mode": "lines",
        "line": {"width": 0.5, "color": colour, "shape": "hv" if band.steps else "linear"},
    }
    return [
        edge | {"y": _values(low[kept]), "showlegend": False},
        edge | {"y": _values(high[kept]), "fill": "tonexty", "fillcolor": colour},
    ]


def _line(line: Line, colour: str, most_points: int) -> Json:
    y = np.asarray(line.y, float)
    kept = kept_points([y], line.style == "steps", most_points)
    stroke = {"color": colour, "width": 1.4}
    styles: dict[str, Json] = {
        "line": {"mode": "lines", "line": stroke},
        "steps": {"mode": "lines", "line": stroke | {"shape": "hv"}},
        "dashed": {"mode": "lines", "line": stroke | {"dash": "dash", "width": 1}},
        "points": {"mode": "markers", "marker": {"color": colour, "size": 5}},
        "bars": {"type": "bar", "marker": {"color": colour}},
    }
    points = {"x": _values(np.asarray(line.x)[kept]), "y": _values(y[kept])}
    return points | styles[line.style] | {"name": _text(line.label)}


def _values(values: NDArray[Any]) -> Json | list[str]:
    if values.dtype.kind == "M":
        return list(np.datetime_as_string(values, "s"))
    if values.dtype.kind in "OUS":
        return [_text(str(value)) for value in values]
    return {"dtype": "f8", "bdata": base64.b64encode(values.astype("<f8").tobytes()).decode()}


def _text(label: str) -> str:
    """plotly.js would act on tags in a label."""
    return html.escape(label, quote=False)
