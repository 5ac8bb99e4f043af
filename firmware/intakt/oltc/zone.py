"""Works out the dead zone at the busbar.

centre = setpoint + line drop, or the online learner's choice; then less the parallel bias
"""

from intakt.compat import const
from intakt.controller import Part, state
from intakt.oltc import rows
from intakt.oltc.online import Learner
from intakt.parameters import NO_VALUE

_RX = const(1)
_SEPARATE = const(3)
_CIRCULATING = const(2)
_SHARE_LIFE_MS = const(300_000)


class Zone(Part):
    learner: Learner = state("learner", None)
    felt_bp = state("felt_bp")
    """What a tap is sure to move: the busbar's voltage, or in parallel that behind the
    transformer's reactance, since two taps the opposite way leave the busbar as it was."""
    _share_bp = state("share_bp")
    _share_left_ms = state("share_left_ms")

    def __init__(self, settings: rows.Settings, inputs: rows.Inputs, outputs: rows.Outputs) -> None:
        self._settings = settings
        self._inputs = inputs
        self._outputs = outputs
        self.learner = Learner(settings, inputs, outputs)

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
            if settings.ldc_mode:
                drop = self._limited(self._line_drop(power, reactive))

        learner = self.learner
        wait_ms = learner.step(
            elapsed_ms,
            inputs.voltage_bp if measured and not moving else NO_VALUE,
            power,
            reactive,
            outputs.operations,
            self._setpoint() + drop,
            settings.width_bp >> 1,
        )
        outputs.setpoint_bp = learner.centre_bp - bias
        outputs.width_bp = learner.half_band_bp << 1
        return min(wait_ms, self._share_left_ms) if self._share_left_ms else wait_ms

    def _setpoint(self) -> int:
        settings = self._settings
        if self._outputs.reverse and settings.reverse_mode == _SEPARATE:
            return settings.reverse_setpoint_bp
        if settings.group == 1:
            return settings.setpoint_bp
        return settings.second_setpoint_bp if settings.group == 2 else settings.third_setpoint_bp

    def _fair_share(self, power: int) -> int:
        """The reactive power that this transformer would carry with none circulating."""
        if self._share_left_ms and self._settings.parallel_mode == _CIRCULATING:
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
