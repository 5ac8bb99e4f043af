"""Step rates, edge timing and halts, from the edges at the pins of the emulated Pico.

The whole application runs with four STEP/DIR axes and takes each move, a line, from its console.
From the first step until the last, a full garbage collection and a query alternate with no pause. A
rate is counted over 10 ms in which every axis of the move is at speed; an edge's error is its
distance from the time that the planner gave it, counted from the move's first edge. Switches trip
in the middle of a collection. The peer, `micropython-stepper`, has a second emulated Pico to
itself, and is asked for ever higher rates.
"""

from bisect import bisect_left
from collections.abc import Iterator
from importlib.metadata import distribution
from itertools import pairwise

from benchmarks import Row, pico_image
from intakt_design.build import installed_files
from intakt_design.profiles.profile import Profile
from intakt_design.stepper.wiring import AxisWiring, StepperWiring
from intakt_sim.board.emulated import ARCHITECTURE, EmulatedPico
from intakt_sim.stepper.drive import IdealDrive

_LIMIT_PIN, _STOP_PIN, _COLLECT_PIN, _COLLECTING_PIN = 20, 21, 22, 26
_WIRING = StepperWiring(
    stop_pin=_STOP_PIN,
    axis=[
        AxisWiring(stage="step_dir", pins=[step, step + 1], pulse_ns=400, high_limit_pin=limit)
        for step, limit in ((0, _LIMIT_PIN), (2, None), (4, None), (6, None))
    ],
)
_COLLECTOR = f"""
import gc
from machine import Pin
collecting = Pin({_COLLECTING_PIN}, Pin.OUT, value=0)
def collect(_):
    collecting.on()
    gc.collect()
    collecting.off()
Pin({_COLLECT_PIN}, Pin.IN).irq(collect, Pin.IRQ_RISING)
"""
_PEER_RUN = """
motor = Stepper(0, 1, speed_sps={rate})
motor.free_run(1)
time.sleep_ms(13)
{meanwhile}
motor.stop()
"""
_PEER_RATES = (5_000, 7_000, 10_000, 15_000, 25_000, 50_000)
_WINDOW_S = 0.01
_RAMP_S = 0.025


def _record_rises(pico: EmulatedPico, pin: int) -> list[float]:
    times: list[float] = []
    pico.watch(pin, lambda level: times.append(pico.now_s) if level else None)
    return times


def _rate(times: list[float], from_s: float) -> float:
    first, last = bisect_left(times, from_s), bisect_left(times, from_s + _WINDOW_S) - 1
    return (last - first) / (times[last] - times[first])


def _peer() -> tuple[float, float]:
    """The highest rate that it reaches, and how late a collection makes a step."""
    source = distribution("micropython-stepper").locate_file("stepper/__init__.py")
    pico = EmulatedPico(pico_image(), {"stepper.py": source.read_text().encode()})
    steps = _record_rises(pico, 0)
    pico.exec("import gc, time\nfrom stepper import Stepper")

    def run_at(rate: int, meanwhile: str = "") -> list[float]:
        steps.clear()
        pico.exec(_PEER_RUN.format(rate=rate, meanwhile=meanwhile))
        return steps

    best = max(_rate(run_at(rate), steps[0] + 0.002) for rate in _PEER_RATES)
    run_at(_PEER_RATES[0], "gc.collect(); time.sleep_ms(1)")
    return best, max(b - a for a, b in pairwise(steps)) - 1 / _PEER_RATES[0]


def _planned_times(speed: int, distance: int) -> list[float]:
    drive = IdealDrive(_WIRING)
    drive.axes[0].apply(speed_msps=1000 * speed, acceleration_sps2=round(speed / _RAMP_S))
    drive.axes[0].inputs.move_by = distance
    return [edge.time_s for edge in drive.finish() if edge.position]


class _Bench:
    def __init__(self) -> None:
        files = installed_files(
            Profile.model_validate({"chip": "rp2040", "stepper": _WIRING}), ARCHITECTURE
        )
        self.pico = pico = EmulatedPico(pico_image(), files | {"boot.py": _COLLECTOR.encode()})
        self.steps = [_record_rises(pico, int(axis.pins[0])) for axis in _WIRING.axis]
        self.origins = [0] * len(self.steps)
        self.collections: list[float] = []
        pico.watch(_COLLECTING_PIN, lambda _: self.collections.append(pico.now_s))
        for pin in (_LIMIT_PIN, _STOP_PIN):
            pico.drive(pin, 1)
        pico.run(0.1)
        pico.ask("*IDN?", within_s=10)

    def start(self, axes: int, speed: int, distance: int) -> None:
        """As a straight line, so that several axes are at speed together."""
        targets = []
        for index in range(axes):
            self._command(f"AXIS{index + 1}:SPE {speed};ACC {speed / _RAMP_S:.0f}")
            self.origins[index] += len(self.steps[index])
            self.steps[index].clear()
            targets.append(f"{'XYZA'[index]} {self.origins[index] + distance}")
        self.pico.send(f"LINE:{';'.join(targets)};GO\n".encode())
        self.pico.run_until(lambda: self.steps[0], 0.5)

    def _command(self, line: str) -> None:
        reply = self.pico.ask(line + ";:SYST:ERR?")
        assert reply == '0,"No error"', (line, reply)

    def collect(self) -> None:
        self.pico.drive(_COLLECT_PIN, 1)
        self.pico.run_until(lambda: self.pico.level(_COLLECTING_PIN), 0.1, 0.0001)
        self.pico.drive(_COLLECT_PIN, 0)

    def busy_until_at_rest(self, axes: int) -> list[tuple[int, str]]:
        """How far each axis has moved, and its fault, as the console gives them."""
        self.collect()
        while self.pico.ask("AXIS1:STAT?") == "MOVING":
            self.collect()
        replies = (self.pico.ask(f"AXIS{index + 1}:POS?;FAUL?").split(";") for index in range(axes))
        return [
            (int(position) - origin, fault)
            for (position, fault), origin in zip(replies, self.origins, strict=False)
        ]

    def move(self, axes: int, speed: int, cruise_s: float) -> tuple[float, int, float]:
        """The slowest axis's rate, the steps lost or gained, and the worst edge's error."""
        distance = round(speed * (cruise_s + _RAMP_S))
        self.start(axes, speed, distance)
        assert (ends := self.busy_until_at_rest(axes)) == [(distance, "NONE")] * axes, ends
        moved, planned = self.steps[:axes], _planned_times(speed, distance)
        at_speed_s = moved[0][0] + _RAMP_S + 0.002
        errors = (
            abs(seen - steps[0] - (wanted - planned[0]))
            for steps in moved
            for seen, wanted in zip(steps, planned, strict=False)
        )
        lost = sum(abs(distance - len(steps)) for steps in moved)
        return min(_rate(steps, at_speed_s) for steps in moved), lost, max(errors)

    def halt(self, pin: int, fault: str) -> tuple[float, int]:
        """The time from a trip to the last edge, and how far the reported position is out."""
        pico, steps = self.pico, self.steps[0]
        self.start(1, 250_000, 10**6)
        pico.run_until(lambda: len(steps) > 3_200, 0.1)
        self.collect()
        pico.run(0.002)
        assert pico.level(_COLLECTING_PIN)
        pico.drive(pin, 0)
        tripped_s = pico.now_s
        moved, reported = self.busy_until_at_rest(1)[0]
        pico.drive(pin, 1)
        assert reported == fault, reported
        self._command("AXIS1:CLE")
        return steps[-1] - tripped_s, abs(moved - len(steps))


def run() -> Iterator[Row]:
    peer_rate, peer_late_s = _peer()
    bench = _Bench()
    lost, error_s = 0, 0.0
    for what, axes, speed, cruise_s, goal in (
        ("One axis", 1, 250_000, 0.05, "250,000"),
        ("One axis, at its limit", 1, 1_000_000, 0.05, "20× the peer; toward 1,000,000"),
        ("Four axes, each", 4, 50_000, 0.06, "50,000"),
        ("Four axes at their limit, each", 4, 1_000_000, 0.04, "–"),
    ):
        rate, its_lost, its_error_s = bench.move(axes, speed, cruise_s)
        lost, error_s = lost + its_lost, max(error_s, its_error_s)
        ours, peer = f"{rate:,.0f}", "–"
        if axes == 1:
            ours, peer = f"{ours} ({rate / peer_rate:.0f}×)", f"{peer_rate:,.0f}, with no ramp"
        yield Row(f"{what}: steps a second", ours, peer, goal)
    yield Row("Steps lost in these moves", str(lost), "–", "0")
    peer = f"{peer_late_s * 1e6:,.0f} µs"
    yield Row("Worst edge, with the collector busy", f"{error_s * 1e6:.2f} µs", peer, "1 µs")
    edges = bench.collections
    pauses = [end - start for start, end in zip(edges[::2], edges[1::2], strict=False)]
    ours = f"{len(pauses)}, of up to {max(pauses) * 1000:.1f} ms"
    yield Row("Collections during these moves", ours, "–", "–")

    for what, pin, fault in (("Limit", _LIMIT_PIN, "HIGH"), ("Emergency stop", _STOP_PIN, "ESTOP")):
        halt_s, out = bench.halt(pin, fault)
        ours = f"{halt_s * 1e6:.0f} µs; position out by {out}"
        yield Row(f"{what} to last edge, at 250,000 steps a second", ours, "–", "1 ms; by 0")
