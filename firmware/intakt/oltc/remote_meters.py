"""Learns each metered bus by itself, and tells the regulator how far the network spreads.

The bus that is nearest to a limit, with its margin, decides each edge. The busbar is one of them.
A meter that falls silent is still estimated, from the load, and one never heard gets a wide margin.
"""

from intakt.compat import TYPE_CHECKING, const
from intakt.controller import IDLE_MS, Controller, state
from intakt.oltc import remote_rows, rows
from intakt.oltc.online_extreme import WORD_NAMES, WORDS
from intakt.oltc.online_fit import clamp
from intakt.oltc.online_source import OWN_WORD_NAMES, OWN_WORDS, Source
from intakt.oltc.online_survey import DUE, MOST_POWER_BP, Survey
from intakt.oltc.remote_rows import MOST_METERS, with_meters
from intakt.parameters import INT_MAX, NO_VALUE

if TYPE_CHECKING:
    from intakt.oltc.regulator import Regulator
    from intakt.parameters import Values

# A meter's rows, in the order of their slots.
_LATE = const(0)
_AVERAGED = const(1)
_STALE = const(2)
_PLAUSIBLE = const(3)
_USED = const(4)
_AGE = const(5)
_VOLTAGE = const(6)
_STATE = const(7)
_LAST = const(8)
_ESTIMATE = const(9)
_LAG = const(10)
_REJECTED = const(11)

_BUSBAR_MARGIN_BP = const(4)
_DEAD_MARGIN_BP = const(200)
_HIGHEST_BP = const(20_000)
_METERS_A_TURN = const(4)
_TURN_MS = const(10)


class _Bus(Source):
    """What `look` found is used over many steps, so here it is state."""

    excess = state("excess")
    above_bp = state("above_bp")
    below_bp = state("below_bp")
    status = state("status")
    fresh: bool = state("fresh", False)  # type: ignore[assignment]


class RemoteMeters(Controller):
    settings: remote_rows.Settings
    inputs: remote_rows.Inputs
    outputs: remote_rows.Outputs

    learned = state("learned", None)
    count = state("count")
    _survey: Survey = state("survey", None)
    _sources: "list[Source]" = state("meters", None)
    # The meters are estimated in turns: for which powers, who is next, and how many are left.
    _p_bp = state("p_bp")
    _q_bp = state("q_bp")
    _next = state("next")
    _unseen = state("unseen")
    _due_ms = state("due_ms")
    _holds_ms = state("holds_ms")
    """Until the first of their estimates is out of date."""

    def __init__(self, count: int = MOST_METERS) -> None:
        self.settings = with_meters(remote_rows.Settings, remote_rows.MeterSettings, count)()
        self.inputs = with_meters(remote_rows.Inputs, remote_rows.MeterInputs, count)()
        self.outputs = with_meters(remote_rows.Outputs, remote_rows.MeterOutputs, count)()
        self.count = count
        self._names = [self._names_of(meter + 1) for meter in range(count)]
        self.DELIVERED = tuple([names[at] for names in self._names for at in (_AGE, _VOLTAGE)])
        self._survey = survey = Survey(1 + count * (WORDS + OWN_WORDS))
        self.learned = learned = survey.learned
        starts = range(1, len(learned), WORDS + OWN_WORDS)
        self._sources = [_Bus(learned, at, at + WORDS, survey.history, 0) for at in starts]
        survey.sources = self._sources
        self._forgettings = 0
        # The busbar's voltage for which the outputs were worked out, or 0 if they are out of date.
        self._edges_for_bp = 0

    def learned_names(self) -> str:
        each = WORD_NAMES + OWN_WORD_NAMES
        meters = range(1, self.count + 1)
        return "pace" + "".join([each.replace(" ", " %d." % meter) for meter in meters])

    def limits(self, name: str, low: int, high: int) -> "tuple[int, int]":
        return (low, self.count) if name == "forget" else (low, high)

    def check(self, name: str, value: int) -> None:
        if name == "forget" and value > self.count:
            raise ValueError("there is no meter %d" % value)

    def follow(self, regulator: "Regulator") -> bool:
        """Takes the inputs from a regulator that has just been stepped. True if any has changed."""
        inputs, learner, busbar = self.inputs, regulator.learner, regulator.learner.history
        busbar.recall(0, 0)
        tapping = 1 if regulator.outputs.state == rows.MOVING else 0
        changed = (
            inputs.voltage_bp != busbar.voltage_bp
            or inputs.power_bp != busbar.p_bp
            or inputs.reactive_bp != busbar.q_bp
            or inputs.tapping != tapping
            or inputs.operations != regulator.outputs.operations
            or self._forgettings != learner.forgettings
        )
        inputs.voltage_bp, inputs.tapping = busbar.voltage_bp, tapping
        inputs.power_bp, inputs.reactive_bp = busbar.p_bp, busbar.q_bp
        inputs.operations = regulator.outputs.operations
        if self._forgettings != learner.forgettings:
            self._forgettings = learner.forgettings
            inputs.forget = 0
        return changed

    def advise(self, regulator: "Regulator") -> bool:
        """Gives it the outputs. Returns whether its inputs have changed."""
        theirs, ours = regulator.inputs, self.outputs
        changed = (
            theirs.metered != ours.state
            or theirs.metered_rise_bp != ours.rise_bp
            or theirs.metered_drop_bp != ours.drop_bp
            or theirs.rise_margin_bp != ours.rise_margin_bp
            or theirs.drop_margin_bp != ours.drop_margin_bp
        )
        theirs.metered = ours.state
        theirs.metered_rise_bp, theirs.metered_drop_bp = ours.rise_bp, ours.drop_bp
        theirs.rise_margin_bp, theirs.drop_margin_bp = ours.rise_margin_bp, ours.drop_margin_bp
        return changed

    def configure(self) -> None:
        self._unseen, self._due_ms = self.count, 0
        self._edges_for_bp = 0

    def step(self, elapsed_ms: int) -> int:
        inputs, survey = self.inputs, self._survey
        p_bp = clamp(inputs.power_bp, -MOST_POWER_BP, MOST_POWER_BP)
        q_bp = clamp(inputs.reactive_bp, -MOST_POWER_BP, MOST_POWER_BP)
        voltage_bp = inputs.voltage_bp if 0 < inputs.voltage_bp <= _HIGHEST_BP else NO_VALUE
        survey.history.step(elapsed_ms, voltage_bp, p_bp, q_bp)
        survey.pass_time(elapsed_ms, inputs.operations)
        self._due_ms -= elapsed_ms
        self._holds_ms -= elapsed_ms
        if p_bp != self._p_bp or q_bp != self._q_bp:
            self._p_bp, self._q_bp = p_bp, q_bp
            self._unseen, self._due_ms = self.count, 0
        if inputs.forget == 0:
            survey.forget()
            self.configure()
        for meter in range(self.count):
            if self._take_commands(meter):
                self._look_at(meter)
                # The caution has changed for the others too.
                self._unseen, self._due_ms = self.count, _TURN_MS
        inputs.forget = NO_VALUE
        if survey.turn_ms == DUE:
            survey.take_turn()
            if self._due_ms <= 0 or not survey.turn_ms:
                self._unseen, self._due_ms = self.count, _TURN_MS
        elif self._due_ms <= 0:
            self._take_turn()
        if voltage_bp != self._edges_for_bp:
            self._find_edges(voltage_bp)
        return min(self._due_ms, survey.turn_ms or IDLE_MS)

    def _names_of(self, meter: int) -> "tuple[str, ...]":
        groups: tuple[Values, ...] = (self.settings, self.inputs, self.outputs)
        prefix = "METer%d:" % meter
        found = [pair for group in groups for pair in group.rows()]
        return tuple([name for name, row in found if row.header.startswith(prefix)])

    def _take_commands(self, meter: int) -> bool:
        """Returns whether what is known of the meter may have changed."""
        inputs = self.inputs
        source, names = self._sources[meter], self._names[meter]
        forgotten = inputs.forget == meter + 1
        if forgotten:
            source.forget()
            source.forget_lag()
        if (age_ms := getattr(inputs, names[_AGE])) != NO_VALUE:
            setattr(inputs, names[_AGE], NO_VALUE)
            source.state_age(age_ms)
        if (reading_bp := getattr(inputs, names[_VOLTAGE])) == NO_VALUE:
            return forgotten
        settings, outputs = self.settings, self.outputs
        setattr(inputs, names[_VOLTAGE], NO_VALUE)
        setattr(outputs, names[_LAST], reading_bp)
        source.expect(getattr(settings, names[_LATE]), getattr(settings, names[_AVERAGED]))
        furthest_bp = getattr(settings, names[_PLAUSIBLE])
        if not self._survey.take(source, reading_bp, furthest_bp, inputs.tapping != 0):
            rejected = getattr(outputs, names[_REJECTED])
            setattr(outputs, names[_REJECTED], min(rejected, INT_MAX - 1) + 1)
        return True

    def _take_turn(self) -> None:
        """Estimates a few meters afresh, so that no step is long."""
        if not self._unseen or self._holds_ms <= 0:
            self._unseen, self._holds_ms = self.count, IDLE_MS
        for _ in range(min(self._unseen, _METERS_A_TURN)):
            self._look_at(self._next)
            self._next = (self._next + 1) % self.count
            self._unseen -= 1
        self._due_ms = _TURN_MS if self._unseen else self._holds_ms

    def _look_at(self, meter: int) -> None:
        outputs, source, names = self.outputs, self._sources[meter], self._names[meter]
        stale_ms = getattr(self.settings, names[_STALE])
        holds_ms = source.look(self._p_bp, self._q_bp, stale_ms, self._survey.caution)
        self._holds_ms = min(self._holds_ms, holds_ms)
        self._edges_for_bp = 0
        setattr(outputs, names[_STATE], source.status)
        setattr(outputs, names[_LAG], source.lag_ms)

    def _find_edges(self, voltage_bp: int) -> None:
        settings, outputs = self.settings, self.outputs
        self._edges_for_bp = voltage_bp
        outputs.state = self._state()
        # The doubts about a dead meter must not crowd out what the living ones know.
        most_bp = _DEAD_MARGIN_BP if outputs.state == rows.LEARNING else INT_MAX
        rise_bp = drop_bp = 0
        top_bp = bottom_bp = _BUSBAR_MARGIN_BP
        known = False
        for meter in range(self.count):
            bus, names = self._sources[meter], self._names[meter]
            excess_bp, estimate_bp = 0, NO_VALUE
            above_bp = below_bp = _DEAD_MARGIN_BP
            if bus.above_bp:
                excess_bp = bus.excess >> 4
                above_bp = bus.above_bp if bus.above_bp < most_bp else most_bp
                below_bp = bus.below_bp if bus.below_bp < most_bp else most_bp
                estimate_bp = voltage_bp if voltage_bp == NO_VALUE else voltage_bp + excess_bp
            setattr(outputs, names[_ESTIMATE], estimate_bp)
            if getattr(settings, names[_USED]):
                known = known or bus.above_bp > 0
                # On a board, each call of `max` would take as long as all of these.
                rise_bp = excess_bp if excess_bp > rise_bp else rise_bp
                drop_bp = -excess_bp if -excess_bp > drop_bp else drop_bp
                top_bp = above_bp + excess_bp if above_bp + excess_bp > top_bp else top_bp
                bottom_bp = below_bp - excess_bp if below_bp - excess_bp > bottom_bp else bottom_bp
        outputs.rise_bp, outputs.drop_bp = rise_bp, drop_bp
        outputs.rise_margin_bp = top_bp - rise_bp + settings.unmetered_high_bp if known else 0
        outputs.drop_margin_bp = bottom_bp - drop_bp + settings.unmetered_low_bp if known else 0

    def _state(self) -> int:
        found = rows.FIXED
        for meter in range(self.count):
            bus = self._sources[meter]
            if not getattr(self.settings, self._names[meter][_USED]):
                continue
            if bus.fresh:
                return rows.LEARNING
            if bus.status == rows.MISFIT:
                found = rows.STOOD_DOWN
            elif bus.above_bp and not found:
                found = rows.STALE
        return found
