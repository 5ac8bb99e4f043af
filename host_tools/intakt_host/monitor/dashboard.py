"""The terminal dashboard. A thread runs the feed, and the screen shows what it has queued."""

import threading
import time
from queue import SimpleQueue
from typing import ClassVar

from rich.text import Text
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.suggester import SuggestFromList
from textual.widgets import Input, RichLog, Static

from intakt_design.errors import suggest
from intakt_design.text import printable
from intakt_host import interrupts
from intakt_host.lab.feed import Event, Feed, Sample
from intakt_host.monitor import views
from intakt_host.monitor.command_line import CommandLine
from intakt_host.monitor.panel import Panel

_REDRAW_S = 0.2
_LEAST_PANEL_ROWS = 6
_HELP = (
    "NAME reads, and NAME VALUE sets: axis1.speed 800, axis1.move.by 400, axis1.stop",
    "plot NAME shows another reading, and plot alone the usual ones.",
    "Console lines work too, such as *IDN?. Right arrow completes; up arrow repeats.",
)
_HELP_WITH_UNITS = "Add an axis's unit, .mm or .deg, to a name in steps: axis1.move.by.mm 0.5"


def show(feed: Feed, seconds: float) -> None:
    dashboard = Dashboard(feed, seconds)
    try:
        # An exception at a random point of the event loop could leave the terminal in raw mode.
        with interrupts.stopping_by(dashboard.stop_feed):
            dashboard.run()
    finally:
        dashboard.close()


class Dashboard(App[None]):
    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[list[BindingType]] = [Binding("ctrl+c", "quit", priority=True)]
    CSS = """
    #status { height: 1; padding: 0 1; background: $primary-background; }
    #status.trouble { background: $error; }
    VerticalScroll { height: 1fr; }
    Panel { border: round $primary; border-title-color: $text; }
    Panel { border-title-style: bold; border-subtitle-color: $text-muted; }
    Panel.trouble { border: round $error; border-title-color: $text-error; }
    .figures { width: 27; padding-left: 1; }
    .figures.scaled { width: 45; }
    .plot { width: 1fr; height: 100%; }
    RichLog { height: 18%; max-height: 10; padding: 0 1; scrollbar-size: 0 0; }
    Input, Input:focus { height: 1; padding: 0 1; border: none; background: $primary-background; }
    """

    def __init__(self, feed: Feed, seconds: float) -> None:
        super().__init__()
        self._feed = feed
        self._news: SimpleQueue[Sample | Event] = SimpleQueue()
        self._panels = {
            name: Panel(
                name, feed.period_s, bool(feed.chosen or views.view_of(name)), feed.scales[name]
            )
            for name in feed.stations
        }
        self._failure: Exception | None = None
        self._feeding = True
        for item in feed.start():
            self._news.put(item)
        self._deadline = time.monotonic() + seconds
        self._pump = threading.Thread(target=self._run_feed, daemon=True)
        self._pump.start()

    def stop_feed(self) -> None:
        """The screen closes once the feed has ended."""
        self._feeding = False

    def close(self) -> None:
        """Stops the feed, and raises whatever ended it early."""
        self.stop_feed()
        self._pump.join()
        self._feed.stop()
        if self._failure:
            raise self._failure

    def compose(self) -> ComposeResult:
        yield Static(id="status")
        yield VerticalScroll(*self._panels.values(), can_focus=False)
        yield RichLog(max_lines=1000, wrap=True, min_width=20)
        names = self._feed.names + [f"plot {name}" for name in self._feed.plottable]
        yield CommandLine(
            placeholder="Type a name, a name and a value, or help. Ctrl-C quits.",
            suggester=SuggestFromList(names, case_sensitive=False),
        )

    def on_mount(self) -> None:
        self.query_one(Input).focus()
        self.set_interval(_REDRAW_S, self._redraw)

    def on_input_submitted(self, submitted: Input.Submitted) -> None:
        match submitted.value.lower().split():
            case ["quit" | "exit"]:
                self.exit()
            case ["help" | "?"]:
                for line in _HELP:
                    self._note(line)
                if any(self._feed.scales.values()):
                    self._note(_HELP_WITH_UNITS)
            case ["plot"]:
                for panel in self._panels.values():
                    panel.plotted = None
                    panel.always_shown = bool(self._feed.chosen or views.view_of(panel.station))
            case ["plot", name]:
                self._plot(name)
            case _:
                self._feed.typed.put(submitted.value)

    def _run_feed(self) -> None:
        try:
            while self._feeding and time.monotonic() < self._deadline:
                for item in self._feed.poll():
                    self._news.put(item)
        except Exception as error:
            self._failure = error

    def _plot(self, name: str) -> None:
        if entry := self._feed.plottable.get(name):
            panel = self._panels[entry.station]
            panel.plotted, panel.always_shown = entry, True
        else:
            self._note(f"there is no reading {name}; {suggest(name, self._feed.plottable)}")

    def _note(self, text: str, time_s: float | None = None) -> None:
        stamp = "" if time_s is None else f"{time_s:.1f} s  "
        if self.is_running:
            self.query_one(RichLog).write(Text.assemble((stamp, "dim"), printable(text)))

    def _redraw(self) -> None:
        # Textual removes the widgets first, and only then stops the app's timers and messages.
        if not self.is_running:
            return
        for _ in range(self._news.qsize()):
            item = self._news.get()
            if isinstance(item, Event):
                self._note(item.text, item.time_s)
            else:
                self._panels[item.station].add(item)
        shown = sum(panel.display for panel in self._panels.values())
        height = max(_LEAST_PANEL_ROWS, self.query_one(VerticalScroll).size.height // max(1, shown))
        for panel in self._panels.values():
            panel.styles.height = height
            panel.redraw()
        feed, status = self._feed, self.query_one("#status", Static)
        link = feed.session.link.name if feed.connected else "RECONNECTING"
        parts = [
            feed.session.identity.profile,
            link,
            f"{feed.time_s:.0f} s",
            f"{feed.lost_lines} lost",
        ]
        parts += [f"recording {feed.recorder.path.name}"] if feed.recorder else []
        status.update(Text(printable(" · ".join(parts)), no_wrap=True))
        status.set_class(not feed.connected, "trouble")
        if not self._pump.is_alive():
            self.exit()
