"""Supplies the load's reactive power on the spot: capacitor banks in steps, a motor in between.

Three rules keep the devices from fighting:

- The banks go by the whole demand, the motor's share included, so the motor cannot hide a need
  from them or make one.
- Nothing here may take the voltage out of the regulator's dead zone, so nothing here causes a tap.
- A tap waits for a bank that is about to do its job, and all here waits while a tap is under way.

Banks are used first in, first out, so the next to close is the one that has rested longest.
"""

from array import array

from intakt.compat import TYPE_CHECKING, const
from intakt.controller import IDLE_MS, Controller, state
from intakt.oltc import rows
from intakt.parameters import (
    COUNT,
    NO_VALUE,
    PERCENT,
    SECONDS,
    SWITCH,
    Values,
    choice,
    option,
    reading,
    setting,
)

if TYPE_CHECKING:
    from intakt.oltc.regulator import Regulator

MOST_BANKS = const(8)
MOTOR_HZ = const(20_000)
_MOTOR_DEAD_BP = const(20)

_OFF = const(1)
_PROTECTION = const(2)
_TAP = const(3)
_VOLTAGE = const(4)
_DISCHARGE = const(5)


class Settings(Values):
    enabled = option(0, "STATe", SWITCH, 1)
    """OFF opens the banks and takes the motor's reference to zero."""
    tangent_bp = setting(1, "TANGent", PERCENT, -10000, 10000, 0)
    """The Q over P to leave on the transformer. 0 is unity power factor."""
    source_x_bp = setting(2, "SOURce:X", PERCENT, 100, 5000, 1200)
    """The busbar's rise for rated reactive power: the transformer's reactance, plus any LDC:X."""
    bank_bp = setting(3, "BANK:SIZE", PERCENT, 50, 10000, 500)
    """One bank's reactive power. All are alike."""
    delay_ms = setting(4, "BANK:DELay", SECONDS, 1_000, 1_000_000, 30_000)
    """How long a need lasts before a bank is switched."""
    discharge_ms = setting(5, "BANK:DISCharge", SECONDS, 1_000, 3_600_000, 300_000)
    """A bank stays open this long after it opens, and after a reset."""
    motor_bp = setting(6, "MOTor:RANGe", PERCENT, 0, 10000, 0)
    """The reactive power that the motor supplies at full reference. 0 if there is no motor."""
    settle_ms = setting(7, "SETTle", SECONDS, 500, 60_000, 5_000)
    """The time for a change to show in the measurement, the motor's field included."""


class Inputs(Values):
    banks = reading(20, "BANK:COUNt", COUNT)
    """How many banks are wired."""
    power_bp = reading(21, "POWer:ACTive", PERCENT)
    """Active power into the busbar."""
    reactive_bp = reading(22, "POWer:REACtive", PERCENT)
    """Reactive power into the busbar."""
    room_up_bp = reading(23, "ROOM:UP", PERCENT, NO_VALUE)
    """From the voltage up to the dead zone's upper edge."""
    room_down_bp = reading(24, "ROOM:DOWN", PERCENT, NO_VALUE)
    """From the voltage down to the dead zone's lower edge."""
    tapping = reading(25, "TAPPing", SWITCH)
    """A tap is under way."""


class Outputs(Values):
    closed = reading(40, "BANK:CLOSed", COUNT)
    """The closed banks, bank 1 in bit 0."""
    reference_bp = reading(41, "MOTor:REFerence", PERCENT)
    """The motor's reference, as a share of its range."""
    hold = reading(42, "HOLD", SWITCH)
    """Taps are asked to wait for a bank."""
    block = reading(43, "BLOCk", choice("NONE", "OFF", "PROTection", "TAP", "VOLTage", "DISCharge"))
    """Why a bank is not switched. PROTection: the voltage is unknown, or past its limits."""


class ReactiveControl(Controller):
    settings: Settings
    inputs: Inputs
    outputs: Outputs

    _open_ms = state("open_ms", None)  # type: array[int]
    _oldest = state("oldest")
    _count = state("count")
    _timing = state("timing")
    _waited_ms = state("waited_ms")
    _settling_ms = state("settling_ms")
    _bank_settling = state("bank_settling", False)

    def __init__(self) -> None:
        self.settings = Settings()
        self.inputs = Inputs()
        self.outputs = Outputs()
        self._open_ms = array("i", bytes(4 * MOST_BANKS))

    def follow(self, regulator: "Regulator") -> None:
        """Takes the inputs from a regulator that has just been stepped."""
        inputs = self.inputs
        measured = regulator.inputs
        zone = regulator.outputs
        inputs.tapping = 1 if zone.state == rows.MOVING else 0
        if regulator.unmeasured or measured.voltage_bp > regulator.settings.runback_bp:
            inputs.room_up_bp = inputs.room_down_bp = NO_VALUE
            return
        error = measured.voltage_bp - zone.setpoint_bp
        inputs.room_up_bp = (zone.width_bp >> 1) - error
        inputs.room_down_bp = (zone.width_bp >> 1) + error
        inputs.power_bp = measured.power_bp
        inputs.reactive_bp = measured.reactive_bp

    def advise(self, regulator: "Regulator") -> bool:
        """Tells it what the devices do. Returns whether its inputs have changed."""
        settings, outputs, theirs = self.settings, self.outputs, regulator.inputs
        supplied_bp = self._count * settings.bank_bp
        supplied_bp += settings.motor_bp * outputs.reference_bp // 10000
        changed = theirs.hold != outputs.hold or theirs.supplied_bp != supplied_bp
        theirs.hold, theirs.supplied_bp = outputs.hold, supplied_bp
        return changed

    def step(self, elapsed_ms: int) -> int:
        settings = self.settings
        inputs = self.inputs
        outputs = self.outputs
        for bank in range(MOST_BANKS):
            self._open_ms[bank] = min(self._open_ms[bank] + elapsed_ms, IDLE_MS)
        self._settling_ms = max(0, self._settling_ms - elapsed_ms)
        self._bank_settling = self._bank_settling and self._settling_ms > 0
        if self._timing:
            self._waited_ms += elapsed_ms

        wait_ms = IDLE_MS
        if not settings.enabled or inputs.room_up_bp == NO_VALUE:
            outputs.block = _PROTECTION if settings.enabled else _OFF
            outputs.reference_bp = self._timing = 0
            while self._count:
                self._switch(-1)
        elif inputs.tapping:
            outputs.block = _TAP
            self._timing = 0
        elif not self._bank_settling:
            excess = inputs.reactive_bp - abs(inputs.power_bp) * settings.tangent_bp // 10000
            wait_ms = self._time_banks(excess)
            if not self._settling_ms:
                self._trim_motor(excess)
        room = inputs.room_down_bp if self._timing > 0 else inputs.room_up_bp
        outputs.hold = 1 if self._bank_settling or (self._timing and room < 0) else 0
        return min(wait_ms, self._settling_ms) if self._settling_ms else wait_ms

    def _time_banks(self, excess: int) -> int:
        settings = self.settings
        inputs = self.inputs
        outputs = self.outputs
        # The banks aim to leave the motor in the middle of its range.
        demand = excess + settings.motor_bp * (outputs.reference_bp - 5000) // 10000
        change = 0
        if demand * 5 > settings.bank_bp * 3 and self._count < inputs.banks:
            change = 1
        elif demand * -5 > settings.bank_bp * 3 and self._count:
            change = -1

        wait_ms = IDLE_MS
        outputs.block = 0
        room = inputs.room_up_bp if change > 0 else inputs.room_down_bp
        if change and room < self._rise(settings.bank_bp):
            outputs.block = _VOLTAGE
        elif change > 0:
            left_ms = settings.discharge_ms - self._open_ms[self._next_to_close()]
            if left_ms > 0:
                outputs.block = _DISCHARGE
                wait_ms = left_ms
        if outputs.block:
            change = 0
        if change != self._timing:
            self._timing = change
            self._waited_ms = 0
        if not change:
            return wait_ms
        if self._waited_ms < settings.delay_ms:
            return settings.delay_ms - self._waited_ms
        self._switch(change)
        self._timing = 0
        self._settling_ms = settings.settle_ms
        self._bank_settling = True
        return IDLE_MS

    def _next_to_close(self) -> int:
        return (self._oldest + self._count) % self.inputs.banks

    def _switch(self, change: int) -> None:
        if change > 0:
            self.outputs.closed |= 1 << self._next_to_close()
        else:
            self.outputs.closed &= ~(1 << self._oldest)
            self._open_ms[self._oldest] = 0
            self._oldest = (self._oldest + 1) % self.inputs.banks
        self._count += change

    def _rise(self, reactive: int) -> int:
        """What so much reactive power does to the voltage, with a fifth to spare."""
        return reactive * self.settings.source_x_bp // 8333 + 1

    def _trim_motor(self, excess: int) -> None:
        settings = self.settings
        outputs = self.outputs
        if not settings.motor_bp:
            outputs.reference_bp = 0
            return
        room = self.inputs.room_up_bp if excess > 0 else self.inputs.room_down_bp
        # Half of what is missing at a time, which settles even if the range is set far too low.
        change = min(abs(excess), max(0, room) * 8333 // settings.source_x_bp) >> 1
        if change < _MOTOR_DEAD_BP >> 1:
            return
        change = change * 10000 // settings.motor_bp
        reference = max(0, min(outputs.reference_bp + (change if excess > 0 else -change), 10000))
        if reference != outputs.reference_bp:
            outputs.reference_bp = reference
            self._settling_ms = settings.settle_ms
