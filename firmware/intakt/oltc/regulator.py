"""The voltage regulator of an on-load tap changer.

Each step asks its parts in turn, and starts a tap when the last of them agrees:

    drive       has the last operation ended, and ended well?
    zone        where should the voltage be?
    orders      is someone else in charge?
    run         which way must it go?
    protection  may the changer move that way?
    wear        has it been worked too hard?
    the delay   has all of that held for long enough?

The delay starts again whenever the purpose of the tap changes or a block appears.
"""

from intakt.compat import const
from intakt.controller import IDLE_MS, Controller, state
from intakt.oltc import regulator_states as states
from intakt.oltc import rows
from intakt.oltc.drive import Drive
from intakt.oltc.limits import least_half_band_bp, limits_among
from intakt.oltc.online import FIRST_WORDS, Learner, word_names
from intakt.oltc.orders import Orders
from intakt.oltc.protection import changer_block, direction_block, measurement_block
from intakt.oltc.run import Run
from intakt.oltc.wear import Wear
from intakt.oltc.zone import Zone
from intakt.parameters import NO_VALUE, choices_of
from intakt.transitions import EVENTS

_REVERSE_BLOCK = const(1)
_REVERSE_NEUTRAL = const(2)

# What a tap is for.
_REGULATE = const(1)
_RUN_BACK = const(2)
_TO_NEUTRAL = const(3)
_OBEY = const(4)

# The delay counts sixteenths of a millisecond, so that an inverse delay can run faster.
_DEFINITE_RATE = const(16)
_FASTEST_RATE = const(256)


class Regulator(Controller):
    STATE_VERSION = 2
    UNNAMED_WORDS = FIRST_WORDS
    DELIVERED = ("share_bp", "remote_age_ms", "remote_high_bp", "remote_low_bp")

    settings: rows.Settings
    inputs: rows.Inputs
    outputs: rows.Outputs

    learned = state("learned", None)
    unmeasured = state("unmeasured", rows.MEASUREMENT)
    """Why the last step could not go by the voltage, or 0."""
    _positions = state("positions", rows.MOST_POSITIONS)
    # A purpose times a direction of the position: of the tap being timed, and of the last one.
    _timing = state("timing")
    _last_tap = state("last_tap")
    _waited = state("waited")
    _rate = state("rate")
    _drive = state("drive", None)  # type: Drive
    _zone = state("zone", None)  # type: Zone
    _orders = state("orders", None)  # type: Orders
    _run = state("run", None)  # type: Run
    _wear = state("wear", None)  # type: Wear

    def __init__(self, learning: bool = True) -> None:
        """Without `learning` it passes over remote readings, until `add_learner`."""
        self.settings = settings = rows.Settings()
        self.inputs = inputs = rows.Inputs()
        self.outputs = outputs = rows.Outputs()
        self._drive = Drive(settings, inputs, outputs)
        self._zone = Zone(settings, inputs, outputs)
        self._orders = Orders(settings, inputs, outputs)
        self._run = Run(settings)
        self._wear = Wear(settings, outputs)
        self.learner = self._zone.learner
        if learning:
            self.add_learner()
        self.configure()

    def add_learner(self) -> None:
        """Allocates. A board then also loads its code."""
        self.learner = self._zone.learner = Learner(self.settings, self.inputs, self.outputs)
        self.learned = self.learner.learned
        self.configure()

    def learned_names(self) -> str:
        return word_names() if self.learned else ""

    def install(self, positions: int, reach: int) -> None:
        """Fits a new regulator to a changer that crosses up to `reach` positions at a time."""
        self._positions = positions
        self.inputs.reach = reach
        self.apply(highest=positions, neutral=(positions + 1) // 2)

    def configure(self) -> None:
        settings = self.settings
        least_half_bp = least_half_band_bp(settings)
        if settings.width_bp >> 1 < least_half_bp:
            raise ValueError("band.width under 1.1 times tap.step would hunt; widen it")
        if settings.lowest >= settings.highest:
            raise ValueError("tap.lowest must be below tap.highest")
        if max(settings.highest, settings.neutral) > self._positions:
            raise ValueError("tap.highest and tap.neutral must be at most %d" % self._positions)
        if not settings.under_bp <= settings.low_bp < settings.high_bp:
            raise ValueError("limit.under, limit.low and limit.high must rise in that order")
        if (settings.runback_bp - settings.high_bp) * 5 < settings.step_bp * 6:
            raise ValueError("limit.runback must be 1.2 times tap.step above limit.high")
        if settings.pulse_ms >= settings.drive_timeout_ms:
            raise ValueError("drive.pulse must be shorter than drive.timeout")
        if settings.network_low_bp >= settings.network_high_bp:
            raise ValueError("online.low must be below online.high")
        if settings.setpoint_min_bp > settings.setpoint_max_bp:
            raise ValueError("online.setpoint.min must not be above online.setpoint.max")
        if self._zone.learner:
            self._zone.learner.configure(least_half_bp)

    def check(self, name: str, value: int) -> None:
        if name in ("move", "goto"):
            positions = self._orders.positions(value, value if name == "goto" else NO_VALUE)
            refusal = self._orders.refusal(positions, self.outputs.state == states.MOVING)
            if refusal:
                raise ValueError("tap refused: " + choices_of(rows.BLOCKS)[refusal].lower())

    def limits(self, name: str, low: int, high: int) -> "tuple[int, int]":
        if name == "lowest":
            return low, self._positions - 1
        if name == "highest":
            return low + 1, self._positions
        return (low, self._positions) if name in ("neutral", "goto") else (low, high)

    def limits_now(self, name: str, low: int, high: int) -> "tuple[int, int]":
        return limits_among(self.settings, name, low, high)

    def step(self, elapsed_ms: int) -> int:
        settings = self.settings
        inputs = self.inputs
        outputs = self.outputs
        drive = self._drive
        if self._rate:
            self._waited += elapsed_ms * self._rate
            self._rate = 0
        self._wear.advance(elapsed_ms)
        if inputs.reset != NO_VALUE:
            if inputs.reset:
                if outputs.fault:
                    # A changer that still runs has had no rest in which to refuse its order.
                    self._orders.goal = 0
                drive.reset()
                self._run.end()
            inputs.reset = NO_VALUE
        busy = drive.step(elapsed_ms)
        self.unmeasured = unmeasured = measurement_block(settings, inputs)
        wait_ms = self._zone.step(elapsed_ms, not unmeasured, busy)
        outputs.block = outputs.fault or changer_block(settings, inputs, busy)
        commanded_ms = self._orders.step(elapsed_ms, busy)

        error = 0 if unmeasured else inputs.voltage_bp - outputs.setpoint_bp
        if commanded_ms:
            wait_ms = min(wait_ms, commanded_ms)
            self._run.end()
        else:
            outputs.block = outputs.block or unmeasured
        if busy:
            self._on(states.STIR)
        else:
            if outputs.state == states.MOVING:
                self._on(states.DONE)
            due_ms = self._obey() if commanded_ms else self._regulate(error)
            wait_ms = due_ms if due_ms < wait_ms else wait_ms
        if outputs.state == states.MOVING:
            wait_ms = min(wait_ms, drive.wait_ms())
            self._timing = self._waited = 0
        half = outputs.width_bp >> 1
        due_ms = self._wear.alarms(not -half <= error <= half, self._run.overshooting)
        return due_ms if due_ms < wait_ms else wait_ms

    def _on(self, event: int) -> None:
        outputs = self.outputs
        outputs.state = states.TABLE[outputs.state * EVENTS + event]

    def _obey(self) -> int:
        orders = self._orders
        positions = orders.goal - self.inputs.position if orders.goal else 0
        if positions:
            self.outputs.refused = orders.refusal(positions, False)
        if not positions or self.outputs.refused:
            orders.goal = 0
            return self._rest()
        way = 1 if positions > 0 else -1
        if orders.fresh:
            orders.fresh = False
            self._last_tap = 0
        return self._delay(_OBEY * way, 0, _DEFINITE_RATE) or self._start(way, positions)

    def _regulate(self, error: int) -> int:
        settings = self.settings
        inputs = self.inputs
        outputs = self.outputs
        if outputs.block:
            return self._rest()
        polarity = -1 if settings.inverted else 1
        reverse_mode = settings.reverse_mode if outputs.reverse else 0
        half = outputs.width_bp >> 1
        online = self._zone.online
        rate = _DEFINITE_RATE
        positions = 1
        if inputs.voltage_bp > settings.runback_bp:
            purpose = _RUN_BACK
            direction = -1
        elif reverse_mode == _REVERSE_BLOCK:
            outputs.block = rows.REVERSE
            return self._rest()
        elif reverse_mode == _REVERSE_NEUTRAL:
            purpose = _TO_NEUTRAL
            direction = max(-1, min(settings.neutral - inputs.position, 1)) * polarity
            self._run.end()
        else:
            purpose = _REGULATE
            direction = self._run.direction(error, half, 10000 if online else settings.inner_bp)
            if settings.inverse:
                # However wide the learner's zone, going so far past its edge is as urgent.
                own_half = settings.width_bp >> 1
                deviation = abs(error) - half + own_half
                rate = max(rate, min(rate * deviation // own_half, _FASTEST_RATE))
            if direction and inputs.reach > 1 and not self._run.positions:
                positions = self._skip(direction, error)
        if not direction:
            return self._rest()

        way = direction * polarity
        outputs.block = self._automatic_block(purpose, direction, way)
        if outputs.block:
            return self._rest()
        wait_ms = self._delay(purpose * way, settings.first_delay_ms, rate)
        if wait_ms:
            return wait_ms
        if inputs.hold and purpose == _REGULATE:
            outputs.block = rows.REACTIVE
            self._on(states.HOLD)
            return IDLE_MS
        self._start(way, positions)
        self._run.extend(
            direction, abs(outputs.target - inputs.position), error, self._zone.felt_bp
        )
        self._wear.count(direction)
        return IDLE_MS

    def _automatic_block(self, purpose: int, direction: int, way: int) -> int:
        block = direction_block(self.settings, self.inputs, way)
        block = block or self._run.block(direction, self._zone.felt_bp)
        if purpose == _RUN_BACK:
            return 0 if block == rows.SEQUENCE else block
        return block or self._wear.block()

    def _skip(self, direction: int, error: int) -> int:
        """The positions that bring the voltage nearest to the centre, short of its limits."""
        settings = self.settings
        voltage = self.inputs.voltage_bp
        step = settings.step_bp * max(voltage, 10000) // 10000
        room = settings.high_bp - voltage if direction > 0 else voltage - settings.low_bp
        nearest = (abs(error) + (step >> 1)) // step
        allowed = settings.sequence_bp // settings.step_bp
        return max(1, min(nearest, room * 5 // (step * 6) + 1, allowed))

    def _rest(self) -> int:
        outputs = self.outputs
        if outputs.block or outputs.state != states.IDLE:
            self._on(states.BLOCK if outputs.block else states.CALM)
        self._timing = self._last_tap = self._waited = 0
        return IDLE_MS

    def _delay(self, tap: int, first_ms: int, rate: int) -> int:
        """Times this tap. Returns what is left of its delay."""
        if self.outputs.state != states.TIMING:
            self._on(states.WANT)
        if tap != self._timing:
            self._timing = tap
            self._waited = 0
        delay_ms = first_ms
        if abs(tap) == _RUN_BACK:
            delay_ms = self.settings.runback_delay_ms
        elif tap == self._last_tap:
            delay_ms = self.settings.next_delay_ms
            rate = _DEFINITE_RATE
        left = delay_ms * _DEFINITE_RATE - self._waited
        if left <= 0:
            return 0
        self._rate = rate
        return (left + rate - 1) // rate

    def _start(self, way: int, positions: int) -> int:
        settings = self.settings
        inputs = self.inputs
        room = settings.highest - inputs.position if way > 0 else inputs.position - settings.lowest
        self._drive.start(inputs.position + way * min(abs(positions), inputs.reach, room))
        self._on(states.TAP)
        self._last_tap = self._timing
        return IDLE_MS
