"""The `[stepper]` section of a board profile: up to four axes and their output stages."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from intakt.controller import Controller
from intakt.stepper import PWM_HZ
from intakt.stepper.axis import Axis
from intakt.stepper.cam import Cam
from intakt.stepper.commutator import mode_count
from intakt.stepper.path.entries import ENTRIES
from intakt.stepper.scaled_axis import ScaledAxis
from intakt_design.chips import SIMULATED, chip_for
from intakt_design.component.wiring import Claim, Function, Pin, Port, Resource, Wiring
from intakt_design.files.schema import Section
from intakt_design.stepper.phase_table import phase_table
from intakt_design.stepper.scale import Scale

Stage = Literal["unipolar", "bipolar", "half_bridge", "microstep", "step_dir"]
Backend = Literal["pio", "timer"]

TIMER_STEPS_PER_S = 2_000
"""What the timer back end is trusted with, shared equally between the axes."""

# The simulated board's timer costs no time, so it stands in for PIO as far as its alarms allow.
_SIMULATED_STEPS_PER_S = 10_000
_PIO_PULSES_PER_S = 1_000_000
_QUEUE_BYTES = 2048
_ENTRY_WORDS = 6
_PIO_PATTERNS_PER_S = 20_000
_USUAL_PATTERNS_PER_S = 5_000
# With three phases on, both inputs of one bridge would be high.
_BIPOLAR_MODES = 3

_PIN_COUNTS: dict[Stage, tuple[tuple[int, ...], str]] = {
    "unipolar": ((3, 4, 5, 6, 7, 8), "3 to 8 pins, one a phase"),
    "bipolar": ((4,), "4 pins: A+, A-, B+, B-"),
    "half_bridge": ((3, 5), "3 or 5 pins, one for each high side"),
    "microstep": ((4,), "4 pins: A+, A-, B+, B-"),
    "step_dir": ((2,), "2 pins: STEP, DIR"),
}
_STAGES_OF_KEY: dict[str, tuple[Stage, ...]] = {
    "low_pins": ("half_bridge",),
    "dead_time_ns": ("half_bridge", "bipolar"),
    "microsteps": ("microstep",),
    "pulse_ns": ("step_dir",),
    "dir_setup_ns": ("step_dir",),
    "current_pin": ("unipolar", "bipolar", "half_bridge", "step_dir"),
}


def _hertz(function: Function) -> int:
    return PWM_HZ if function == "pwm" else 0


class AxisWiring(Section):
    stage: Stage
    pins: list[Pin]
    low_pins: list[Pin] = Field(default=[])
    dead_time_ns: Annotated[int, Field(ge=250, le=20_000)] = 1_000
    microsteps: Literal[2, 4, 8, 16, 32, 64] = 16
    pulse_ns: Annotated[int, Field(ge=120, le=20_000)] = 2_000
    dir_setup_ns: Annotated[int, Field(ge=0, le=100_000)] = 5_000
    reverse: bool = False
    max_speed: Annotated[int, Field(ge=500, le=_PIO_PULSES_PER_S)] | None = None
    enable_pin: Pin | None = None
    enable_level: Literal["low", "high"] = "low"
    current_pin: Pin | None = None
    low_limit_pin: Pin | None = None
    high_limit_pin: Pin | None = None
    home_at_start: bool = False
    end_stop: bool = False
    """On a side that has no switch, homing drives the axis against its stop."""
    steps_per_mm: Scale | None = None
    steps_per_degree: Scale | None = None

    @model_validator(mode="after")
    def _fits_its_stage(self) -> Self:
        counts, wanted = _PIN_COUNTS[self.stage]
        if len(self.pins) not in counts:
            raise ValueError(f"a {self.stage} stage cannot use {len(self.pins)}; give it {wanted}")
        for key, stages in _STAGES_OF_KEY.items():
            if (
                self.stage not in stages
                and getattr(self, key) != AxisWiring.model_fields[key].default
            ):
                raise ValueError(f"a {self.stage} stage has no {key}; remove it")
        if self.stage == "half_bridge" and len(self.low_pins) != len(self.pins):
            raise ValueError(f"each high side needs its low side; give {len(self.pins)} low_pins")
        if self.steps_per_mm and self.steps_per_degree:
            raise ValueError("an axis has one unit; keep steps_per_mm or steps_per_degree")
        return self

    @property
    def steps_per_unit(self) -> Fraction | None:
        return self.steps_per_mm or self.steps_per_degree

    @property
    def has_own_homing(self) -> bool:
        return self.home_at_start or self.end_stop

    @property
    def phases(self) -> int:
        """The commutator's m, or 0 for a stage that has none."""
        return 0 if self.stage in ("microstep", "step_dir") else len(self.pins)

    @property
    def modes(self) -> int:
        """How many of the commutator's modes it has. With none, 1 and 1-2 are ignored."""
        if not self.phases:
            return 2
        return _BIPOLAR_MODES if self.stage == "bipolar" else mode_count(self.phases)

    @property
    def outputs(self) -> list[Pin]:
        """Phase 1 first (A+, B+, A-, B- for two bridges) and any low sides last, or STEP, DIR."""
        if self.stage in ("bipolar", "microstep"):
            return [self.pins[index] for index in (0, 2, 1, 3)]
        return self.pins + self.low_pins

    def claims(self) -> Iterator[Claim]:
        driven: Function = "pwm" if self.stage == "microstep" else "output"
        for pin in self.pins:
            is_direction = self.stage == "step_dir" and pin != self.pins[0]
            yield Claim("pins", pin, driven, None, None if is_direction else 0, _hertz(driven))
        yield from (Claim("low_pins", pin, "output", off=0) for pin in self.low_pins)
        singles: dict[str, tuple[Function, int | None]] = {
            "enable_pin": ("output", int(self.enable_level == "low")),
            "current_pin": ("pwm", 0),
            "low_limit_pin": ("interrupt", None),
            "high_limit_pin": ("interrupt", None),
        }
        for key, (function, off) in singles.items():
            if (pin := getattr(self, key)) is not None:
                yield Claim(key, pin, function, None, off, _hertz(function))

    def pio_can_drive(self) -> bool:
        """A state machine writes its phases as one block of neighbouring pins."""
        numbers = [pin for pin in self.outputs if isinstance(pin, int)]
        if self.stage == "microstep" or len(numbers) < len(self.outputs):
            return False
        return self.stage == "step_dir" or max(numbers) - min(numbers) == len(numbers) - 1

    def bits(self, backend: Backend) -> Sequence[int]:
        """Where each output stands in a pattern: PIO counts from the lowest pin."""
        if backend == "timer" or not self.pio_can_drive():
            return range(len(self.outputs))
        return [sorted(self.outputs).index(pin) for pin in self.outputs]

    def pio_limit(self) -> int:
        """Steps a second. STEP stays low for at least as long as it is high, and for 360 ns."""
        if self.stage != "step_dir":
            return _PIO_PATTERNS_PER_S
        return min(_PIO_PULSES_PER_S, 10**9 // (2 * -(-self.pulse_ns // 40) * 40))


class StepperWiring(Wiring):
    axis: Annotated[list[AxisWiring], Field(min_length=1, max_length=4)]
    stop_pin: Pin | None = None
    switches: Literal["normally_open", "normally_closed"] = "normally_open"
    backend: Backend | None = None

    @model_validator(mode="after")
    def _within_reach_of_the_best_chip(self) -> Self:
        self.check_port("rp2")
        return self

    @model_validator(mode="after")
    def _a_shared_enable_has_one_level(self) -> Self:
        for (one, first), (other, second) in combinations(enumerate(self.axis, 1), 2):
            shared = first.enable_pin is not None and first.enable_pin == second.enable_pin
            if shared and first.enable_level != second.enable_level:
                raise ValueError(
                    f"axes {one} and {other} share their enable_pin; give both one enable_level"
                )
        return self

    def check_port(self, port: Port) -> None:
        backend = self.backend_on(port)
        if self.backend == "pio" and not chip_for(port).pio_machines:
            raise ValueError('only an RP2040 or RP2350 has PIO; remove backend = "pio"')
        for number, axis in enumerate(self.axis, 1):
            if self.backend == "pio" and not axis.pio_can_drive():
                raise ValueError(
                    f"PIO cannot drive axis {number}; give its phases neighbouring pins, "
                    'or use backend = "timer", which microstepping always needs'
                )
            if (axis.max_speed or 0) > (limit := self._limit(axis, backend)):
                raise ValueError(
                    f"the {backend} back end cannot run axis {number} at {axis.max_speed} "
                    f"steps a second; give a max_speed of {limit} at most"
                )

    def backend_on(self, port: Port) -> Backend:
        """PIO wherever the chip has it and it can drive every axis, unless the profile says not."""
        possible = chip_for(port).pio_machines and all(axis.pio_can_drive() for axis in self.axis)
        return "pio" if possible and self.backend != "timer" else "timer"

    def top_speed(self, axis: AxisWiring, backend: Backend) -> int:
        """The highest speed that the axis will accept, in steps a second."""
        usual = _USUAL_PATTERNS_PER_S if axis.phases else _PIO_PULSES_PER_S
        return min(axis.max_speed or usual, self._limit(axis, backend))

    def _limit(self, axis: AxisWiring, backend: Backend) -> int:
        return axis.pio_limit() if backend == "pio" else TIMER_STEPS_PER_S // len(self.axis)

    def claims(self) -> Iterator[Claim]:
        if self.stop_pin is not None:
            yield Claim("stop_pin", self.stop_pin, "interrupt")
        for number, axis in enumerate(self.axis, 1):
            shares = any(axis.enable_pin == other.enable_pin for other in self.axis[: number - 1])
            for claim in axis.claims():
                if not (shares and claim.key == "enable_pin"):
                    yield claim._replace(key=f"axis[{number}].{claim.key}")

    def resources(self, port: Port) -> Iterator[Resource]:
        if self.backend_on(port) == "timer":
            yield Resource("timer", chip_for(port).timer("alarm"))
        else:
            for index, _ in enumerate(self.axis):
                yield from (Resource("PIO machine", index), Resource("DMA channel"))

    def buffer_bytes(self) -> int:
        path_words = ENTRIES * (_ENTRY_WORDS + self.axes_with_units) * self.has_paths
        return _QUEUE_BYTES * len(self.axis) + 4 * path_words

    @property
    def axes_with_units(self) -> int:
        return sum(bool(axis.steps_per_unit) for axis in self.axis)

    @property
    def has_paths(self) -> bool:
        return self.axes_with_units > 1

    def stations(self) -> list[str]:
        axes = [f"AXIS{number}" for number, _ in enumerate(self.axis, 1)]
        return axes + ["LINE", "CAM"] * (len(axes) > 1) + ["PATH"] * self.has_paths

    def task(self) -> str | None:
        if self.has_paths:
            return "intakt.stepper.path.task:PathTask"
        if self.axes_with_units:
            return "intakt.stepper.scaled_task:ScaledTask"
        own = any(axis.has_own_homing for axis in self.axis)
        return "intakt.stepper.homing_task:HomingTask" if own else None

    def controller(self, station: str, port: Port) -> Controller | None:
        if not station.startswith("AXIS"):
            return Cam(len(self.axis)) if station == "CAM" else None
        config = self.for_board(port, Path())["axes"][self.stations().index(station)]
        kind = ScaledAxis if self.axes_with_units else Axis
        return kind(config["top_speed"], config["modes"], 0, config["reducible"])

    def check_settings(self, controllers: Mapping[str, Controller], given: Collection[str]) -> None:
        for number, axis in enumerate(self.axis, 1):
            controller = controllers[f"AXIS{number}"]
            assert isinstance(controller, Axis)
            side = "high" if controller.settings.home_high else "low"
            if getattr(axis, f"{side}_limit_pin") is not None:
                continue
            if axis.end_stop and f"axis{number}.home.travel" not in given:
                raise ValueError(
                    f"axis[{number}].end_stop: the motor pushes for all of its search; under "
                    f"[settings], give axis{number}.home.travel a little more than the whole stroke"
                )
            if axis.home_at_start and not axis.end_stop:
                raise ValueError(
                    f"axis[{number}].home_at_start: home is at the {side} end, which has no "
                    f"switch; give {side}_limit_pin or end_stop = true, or another "
                    f"axis{number}.home.direction under [settings]"
                )

    def cautions(self, port: Port, folder: Path) -> Iterator[str]:
        for number, axis in enumerate(self.axis, 1):
            if axis.home_at_start:
                yield f"Axis {number} moves to its home by itself, each time that the board starts."

    def modules(self, port: Port) -> list[str]:
        names = ["task", f"drivers.step_{self.backend_on(port)}"]
        if self.backend_on(port) == "pio":
            names += sorted(
                {f"drivers.step_pio_{'phases' if axis.phases else 'pulses'}" for axis in self.axis}
            )
        if any(axis.stage == "microstep" for axis in self.axis):
            names.append("drivers.step_microstep")
        if len(self.axis) > 1:
            names.append("coupling")
        return [*(f"intakt.stepper.{name}" for name in names), *chip_for(port).timer_modules]

    def for_board(self, port: Port, folder: Path) -> dict[str, Any]:
        config, chip = self.for_backend(self.backend_on(port)), chip_for(port)
        if chip.alarm != "hard" or chip.timers:
            config["alarm"] = (chip.alarm, chip.timer_for_board("alarm"))
        for entry in config["axes"]:
            for key in ("pulse_ns", "dir_setup_ns", "dead_time_ns"):
                if entry.get(key):
                    entry[key] += 1000 * chip.sleep_shortfall_us
        if port.startswith(SIMULATED):
            for axis, entry in zip(self.axis, config["axes"], strict=True):
                on_a_pico = self.top_speed(axis, self.backend_on("rp2"))
                entry["top_speed"] = min(on_a_pico, _SIMULATED_STEPS_PER_S)
        return config

    def for_backend(self, backend: Backend) -> dict[str, Any]:
        return {
            "backend": backend,
            "stop_pin": self.stop_pin,
            "tripped_level": int(self.switches == "normally_closed"),
            "axes": [self._axis_for_board(axis, backend) for axis in self.axis],
        } | ({"path_axes": self.axes_with_units} if self.has_paths else {})

    def _axis_for_board(self, axis: AxisWiring, backend: Backend) -> dict[str, Any]:
        keys = ["stage", "reverse", "enable_pin", "current_pin", "low_limit_pin", "high_limit_pin"]
        keys += [key for key, stages in _STAGES_OF_KEY.items() if axis.stage in stages]
        config = {key: getattr(axis, key) for key in keys if key != "low_pins"} | {
            "pins": axis.outputs,
            "phases": axis.phases,
            "modes": axis.modes,
            "reducible": axis.stage == "microstep" or axis.current_pin is not None,
            "enable_level": int(axis.enable_level == "high"),
            "top_speed": self.top_speed(axis, backend),
        }
        if axis.has_own_homing:
            config["homing"] = (axis.home_at_start, axis.end_stop)
        if streams := self.axes_with_units:
            scale = axis.steps_per_unit or Fraction(0)
            measure = 1 if axis.steps_per_mm else 2 if axis.steps_per_degree else 0
            config["scale"] = (measure, scale.numerator, scale.denominator, streams)
        if axis.phases:
            config["phase_table"] = phase_table(axis.phases, axis.bits(backend))
        return config
