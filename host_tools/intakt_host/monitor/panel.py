"""One station on the dashboard: its state, any trouble, its main figures and a plot."""

from collections import deque

from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.widgets import Static

from intakt.parameters import NO_VALUE
from intakt_design.parameters import name_of
from intakt_host.lab.catalog import Entry
from intakt_host.lab.feed import Sample
from intakt_host.lab.units import Scale
from intakt_host.monitor import views
from intakt_host.monitor.plot import Trace, draw

_MOST_SAMPLES = 3000
_SHORTEST_SPAN_S = 10.0
_PERIODS_IN_VIEW = 300
# So that the column before it stays put as an axis speeds up.
_STEPS_WIDTH = len(" -9999.000 steps/s")


class Panel(Horizontal):
    def __init__(
        self, station: str, period_s: float, always_shown: bool, scale: Scale | None
    ) -> None:
        super().__init__()
        self.station = station
        self.always_shown = self.display = always_shown
        self.plotted: Entry | None = None
        self._scale = scale
        self._gap_s = 1 + 2 * period_s
        self._longest_span_s = max(_SHORTEST_SPAN_S, period_s * _PERIODS_IN_VIEW)
        self._samples: deque[Sample] = deque(maxlen=_MOST_SAMPLES)
        self._figures, self._plot = Static(classes="figures"), Static(classes="plot")
        self._figures.set_class(bool(scale), "scaled")

    def compose(self) -> ComposeResult:
        yield from (self._figures, self._plot)

    def add(self, sample: Sample) -> None:
        if self._samples and sample.time_s - self._samples[-1].time_s > self._gap_s:
            self._samples.append(sample._replace(values=dict.fromkeys(sample.values, NO_VALUE)))
        self._samples.append(sample)
        while self._samples[0].time_s < sample.time_s - self._longest_span_s:
            self._samples.popleft()

    def redraw(self) -> None:
        if not self._samples:
            return
        values = self._samples[-1].values
        troubles = list(views.troubles(values))
        figures = views.figures(self.station, values)
        self.display = self.always_shown or bool(troubles)
        self.set_class(bool(troubles), "trouble")
        self.border_title = Text(
            "  ".join(filter(None, (self.station, views.state(values), *troubles)))
        )
        grid = Table.grid(expand=True)
        grid.add_column(style="dim", no_wrap=True)
        grid.add_column(justify="right", no_wrap=True, ratio=1 if self._scale else None)
        if self._scale:
            grid.add_column(justify="right", no_wrap=True, style="dim", min_width=_STEPS_WIDTH)
        for entry, raw in figures:
            scaled = entry.scaled(self._scale)
            shown = [scaled.show(raw), f" {entry.show(raw)}"] if scaled else [entry.show(raw)]
            grid.add_row(Text(name_of(entry.row)), *map(Text, shown))
        self._figures.update(grid)
        if self.plotted or figures:
            self._draw(self.plotted or figures[0][0].scaled(self._scale) or figures[0][0])

    def _draw(self, entry: Entry) -> None:
        start_s = self._samples[0].time_s
        span_s = max(_SHORTEST_SPAN_S, self._samples[-1].time_s - start_s)
        traces = [] if self.plotted else [(edge, "green") for edge in self._band()]
        traces.append((self._trace(entry), "bold cyan"))
        size = self._plot.size
        window = (start_s, start_s + span_s)
        row, scale = entry.row, entry.scale
        decimals = scale.decimals(row) if scale else row.unit.decimals
        self._plot.update(draw(traces, window, (size.width, size.height), decimals))
        unit = f" ({scale.symbol(row) if scale else row.unit.symbol})".removesuffix(" ()")
        self.border_subtitle = Text(f"{name_of(entry.row)}{unit} over {span_s:.0f} s")

    def _trace(self, entry: Entry) -> Trace:
        each = float(entry.value(1)) if entry.scale else 10.0**-entry.row.unit.decimals
        streamed = entry.unscaled
        raws = ((sample.time_s, sample.values[streamed]) for sample in self._samples)
        return [(time_s, None if raw == NO_VALUE else raw * each) for time_s, raw in raws]

    def _band(self) -> list[Trace]:
        view = views.view_of(self.station)
        entries = {name_of(entry.row): entry for entry in self._samples[-1].values}
        if not (view and view.band and entries.keys() >= set(view.band)):
            return []
        pairs = list(zip(*(self._trace(entries[name]) for name in view.band), strict=True))
        return [
            [
                (time_s, None if centre is None or width is None else centre + side * width)
                for (time_s, centre), (_, width) in pairs
            ]
            for side in (-0.5, 0.5)
        ]
