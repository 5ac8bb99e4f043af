"""A line for each station each second, and one for each event."""

import time
from contextlib import suppress

from intakt_design.parameters import name_of
from intakt_host.lab.feed import Event, Feed, Sample
from intakt_host.lab.units import Scale
from intakt_host.monitor import views

_EVERY_S = 1.0


def show(feed: Feed, seconds: float) -> None:
    stations = {name for name in feed.stations if feed.chosen or views.view_of(name)}
    due_s = dict.fromkeys(stations, 0.0)
    news = feed.start()
    deadline = time.monotonic() + seconds
    try:
        with suppress(KeyboardInterrupt):
            while time.monotonic() < deadline:
                for item in news:
                    if isinstance(item, Event):
                        print(f"{item.time_s:9.2f} s  * {item.text}", flush=True)
                    elif item.station in stations and item.time_s >= due_s[item.station]:
                        due_s[item.station] = (item.time_s // _EVERY_S + 1) * _EVERY_S
                        text = _describe(item, feed.scales[item.station])
                        print(f"{item.time_s:9.2f} s  {text}", flush=True)
                news = feed.poll()
    finally:
        feed.stop()


def _describe(sample: Sample, scale: Scale | None) -> str:
    figures = views.figures(sample.station, sample.values)
    parts = [views.state(sample.values), *views.troubles(sample.values)]
    parts += [f"{name_of(entry.row)} {entry.show_beside(raw, scale)}" for entry, raw in figures]
    return f"{sample.station:5} " + ", ".join(filter(None, parts))
