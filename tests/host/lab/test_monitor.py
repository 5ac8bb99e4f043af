import asyncio
import csv
import json
import math
import subprocess
import sys
import time

from textual.widgets import Input

from intakt_host.lab.feed import Feed
from intakt_host.lab.session import Session
from intakt_host.link import Link
from intakt_host.monitor.dashboard import Dashboard
from intakt_host.monitor.plot import draw
from tests.support.programs import intakt


def test_get_and_set_on_the_command_line(served, tmp_path):
    port = ("--port", served.url, "--timeout", 20)
    said = intakt("set", *port, "oltc.setpoint=101", "rtd1.alarm.low", "-20.5", "axis1.stop")
    assert said.stdout == "oltc.setpoint = 101.00 %\nrtd1.alarm.low = -20.5000 °C\n"
    with served.paused() as stand:
        stand.board.reset()
    values = json.loads(intakt("get", *port, "--json", "oltc", "rtd1.alarm.low").stdout)
    assert (values["oltc.setpoint"], values["rtd1.alarm.low"]) == (101, -20.5)
    assert values["oltc.online.estimate.low"] is None


def test_a_killed_monitor_leaves_its_rows(served, tmp_path):
    path = tmp_path / "killed.csv"
    command = [sys.executable, "-m", "intakt_host", "monitor", "--port", served.url, "--csv", path]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as monitor:
        lines = [monitor.stdout.readline() for _ in range(12)]
        monitor.kill()
    assert any(b"OLTC  idle, voltage 100." in line for line in lines[-3:])
    with path.open(encoding="utf-8", newline="") as file:
        assert float(list(csv.DictReader(file))[-1]["time (s)"]) >= 2.8


def screen(dashboard):
    return "\n".join(strip.text for strip in dashboard.screen._compositor.render_strips())


def test_the_dashboard_shows_everything_at_80_by_24(served):
    async def shown(pilot, *texts):
        deadline = time.monotonic() + 60
        while not all(text in screen(pilot.app) for text in texts):
            assert time.monotonic() < deadline, screen(pilot.app)
            await asyncio.sleep(0.2)

    async def use(dashboard):
        async with dashboard.run_test(size=(80, 24)) as pilot:
            await shown(pilot, "OLTC  idle", "RTD1", "AXIS1  idle", "position (steps)", "0 lost")
            for line in ("oltc.limit.current 10", "[red]x.y[/]"):
                dashboard.query_one("CommandLine").value = line
                await pilot.press("enter")
            await shown(pilot, "OLTC  blocked  block: overcurrent", "no station '[red]x'")

    with Link(served.url, 20) as link:
        dashboard = Dashboard(Feed(Session(link), [], 1.0), math.inf)
        try:
            asyncio.run(use(dashboard))
        finally:
            dashboard.close()


def test_a_timer_or_a_line_that_comes_while_the_dashboard_closes_is_dropped(served):
    class Late(Dashboard):
        def on_unmount(self):
            self._redraw()
            self.on_input_submitted(Input.Submitted(Input(), "help"))
            self.outlived_its_widgets = not self.screen_stack

    async def use(dashboard):
        async with dashboard.run_test():
            pass

    with Link(served.url, 20) as link:
        dashboard = Late(Feed(Session(link), ["rtd1"], 1.0), math.inf)
        try:
            asyncio.run(use(dashboard))
        finally:
            dashboard.close()
    assert dashboard.outlived_its_widgets


def test_a_plot_puts_dots_where_unicode_says():
    rising, gap = [(0, 0.0), (3, 3.0)], [(0, 0.0), (1, None), (3, 3.0)]
    # U+2860 has dots 6 and 7, and U+280A dots 2 and 4.
    assert draw([(rising, "")], (0, 3), (12, 1), 0).plain == "        3┤\u2860\u280a"
    assert draw([(gap, "")], (0, 3), (12, 1), 0).plain == "        3┤\u2840\u2808"
