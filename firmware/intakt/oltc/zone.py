"""Works out the dead zone at the busbar.

The regulator's own zone lies around the setpoint plus the line drop. The learner's takes its place,
unless an order stands: then the own zone holds, moved no more than the network's limits need.
The parallel bias comes last.
"""

from intakt.compat import TYPE_CHECKING, const
from intakt.controller import IDLE_MS, Part, state
from intakt.oltc import rows
from intakt.parameters import NO_VALUE

if TYPE_CHECKING:
    from intakt.oltc.online import Learner

_RX = const(1)
_SEPARATE = const(3)
_CIRCULATING = const(2)
_SHARE_LIFE_MS = const(300_000)
_MOST_SUPPLIED_BP = const(100_000)

# In eighths of a tap step. Two changers that are one tap apart each have a bias of four.
_APART = const(5)


class Zone(Part):
    learner: "Learner" = state("learner", None)
    """None until the regulator is given one."""
    felt_bp = state("felt_bp")
    """What a tap is sure to move: the busbar's voltage, or in parallel that behind the
    transformer's reactance, since two taps the opposite way leave the busbar as it was."""
    _share_bp = state("share_bp")
    _share_left_ms = state("share_left_ms")
    _setpoint_bp = state("setpoint_bp", NO_VALUE)
    _owed = state("owed", False)
    """The setpoint has changed, and the voltage has not yet been there."""

    def __init__(self, settings: rows.Settings, inputs: rows.Inputs, outputs: rows.Outputs) -> None:
        self._settings = settings
        self._inputs = inputs
        self._outputs = outputs
        self.online = False
        """Whether the last step's zone is the learner's."""

    def step(self, elapsed_ms: int, measured: bool, moving: bool) -> int:
        """Sets the outputs `setpoint_bp` and `width_bp`. Returns the wait."""
        settings = self._settings
        inputs = self._inputs
        outputs = self._outputs
        if inputs.share_bp != NO_VALUE:
            self._share_bp = inputs.share_bp
            self._share_left_ms = _SHARE_LIFE_MS
            inputs.share_bp = NO_VALUE
        elif self._share_left_ms:
            self._share_left_ms = max(0, self._share_left_ms - elapsed_ms)
        outputs.circulating = 1 if self._share_left_ms else 0

        power = reactive = drop = bias = 0
        supplied = inputs.supplied_bp
        if measured:
            power = inputs.power_bp
            reactive = inputs.reactive_bp
            # With no current at all, the direction is forward.
            outputs.reverse = 1 if -power > settings.reverse_threshold_bp >> outputs.reverse else 0
            self.felt_bp = inputs.voltage_bp
            if settings.parallel_mode:
                self.felt_bp += settings.parallel_x_bp * reactive // 10000
                circulating = reactive - self._fair_share(power)
                bias = self._limited(settings.parallel_x_bp * circulating // inputs.voltage_bp)
                reactive -= circulating
                supplied = supplied if self._is_linked() else 0
            if settings.ldc_mode:
                drop = self._limited(self._line_drop(power, reactive))

        setpoint = self._setpoint()
        if setpoint != self._setpoint_bp:
            self._owed = self._setpoint_bp != NO_VALUE
            self._setpoint_bp = setpoint
        outputs.setpoint_bp = centre = setpoint + drop
        outputs.width_bp = settings.width_bp & ~1
        voltage = inputs.voltage_bp if measured else NO_VALUE
        # The feeders carry the loads' Q, whoever supplies it.
        reactive += supplied if 0 < supplied <= _MOST_SUPPLIED_BP else 0
        half = settings.width_bp >> 1
        learner, wait_ms = self.learner, IDLE_MS
        if learner:
            wait_ms = learner.step(
                elapsed_ms, voltage, power, reactive, outputs.operations, centre, half, moving
            )
        else:
            inputs.remote_high_bp = inputs.remote_low_bp = NO_VALUE
            inputs.remote_age_ms = inputs.forget = NO_VALUE
        self.online = False
        outputs.held = 0
        if learner and learner.active:
            self._weigh(voltage, bias)
        else:
            outputs.setpoint_bp -= bias
            self._owed = self._owed and not self._is_inside(voltage)
        return min(wait_ms, self._share_left_ms) if self._share_left_ms else wait_ms

    def _weigh(self, voltage: int, bias: int) -> None:
        """Chooses between the operator's zone, which is in the outputs, and the learner's."""
        settings, outputs, learner = self._settings, self._outputs, self.learner
        ordered = (
            settings.group != 1
            or (outputs.reverse and settings.reverse_mode == _SEPARATE)
            or 8 * abs(bias) > _APART * settings.step_bp
        )
        if ordered or self._owed:
            self._keep_to_limits()
            outputs.setpoint_bp -= bias
            self._owed = self._owed and not self._is_inside(voltage)
            if ordered or self._owed:
                return
        self.online = True
        outputs.held = 0
        # The changer on the higher tap is the first to come down, and neither goes past an edge.
        spare = max(0, learner.half_band_bp - learner.window.least_half_bp)
        cut = min(abs(bias) >> 1, spare)
        outputs.setpoint_bp = learner.centre_bp - bias + (cut if bias > 0 else -cut)
        outputs.width_bp = (learner.half_band_bp - cut) << 1

    def _keep_to_limits(self) -> None:
        outputs, window = self._outputs, self.learner.window
        half = outputs.width_bp >> 1
        least = 2 * min(window.least_half_bp, half)
        low, high = outputs.setpoint_bp - half, outputs.setpoint_bp + half
        floor, ceiling = window.floor_bp, window.ceiling_bp
        if ceiling - floor < least:
            floor = (floor + ceiling - least) >> 1
            ceiling = floor + least
        bottom = max(floor, min(low, ceiling - least))
        top = min(ceiling, max(high, floor + least))
        outputs.held = rows.HELD_BY_LOW if top > high else rows.HELD_BY_HIGH if bottom < low else 0
        outputs.setpoint_bp = (bottom + top) >> 1
        outputs.width_bp = (top - bottom) & ~1

    def _is_inside(self, voltage: int) -> bool:
        outputs = self._outputs
        return voltage != NO_VALUE and abs(voltage - outputs.setpoint_bp) <= outputs.width_bp >> 1

    def _setpoint(self) -> int:
        settings = self._settings
        if self._outputs.reverse and settings.reverse_mode == _SEPARATE:
            return settings.reverse_setpoint_bp
        if settings.group == 1:
            return settings.setpoint_bp
        return settings.second_setpoint_bp if settings.group == 2 else settings.third_setpoint_bp

    def _is_linked(self) -> bool:
        return self._share_left_ms > 0 and self._settings.parallel_mode == _CIRCULATING

    def _fair_share(self, power: int) -> int:
        """The reactive power that this transformer would carry with none circulating."""
        if self._is_linked():
            return self._share_bp
        return power * self._settings.load_tangent_bp // 10000

    def _line_drop(self, power: int, reactive: int) -> int:
        settings = self._settings
        reverse = self._outputs.reverse
        if settings.ldc_mode != _RX:
            drop = settings.ldc_z_bp * self._inputs.current_bp // 10000
            return -drop if reverse else drop
        separate = reverse and settings.reverse_mode == _SEPARATE
        resistance = settings.reverse_r_bp if separate else settings.ldc_r_bp
        return (resistance * power + settings.ldc_x_bp * reactive) // self._inputs.voltage_bp

    def _limited(self, shift: int) -> int:
        limit = self._settings.ldc_limit_bp
        return max(-limit, min(shift, limit))
