"""A regulator with an ideal drive and a busbar that follows it, run without a simulator."""

from intakt.oltc import rows
from intakt.oltc.regulator import Regulator

DRIVE_MS = 5_000


class Tapping:
    """`voltage` is the busbar's at position 10. Each tap adds `effect`; None is the set step."""

    def __init__(self, voltage=10000, effect=None, position=10, reach=1, **settings):
        self.regulator = Regulator()
        self.regulator.apply(**settings)
        self.inputs, self.outputs = self.regulator.inputs, self.regulator.outputs
        self.inputs.position, self.inputs.reach = position, reach
        self.voltage = voltage
        sign = -1 if settings.get("inverted") else 1
        self.effect = sign * self.regulator.settings.step_bp if effect is None else effect
        self.now_ms = 0
        self.taps = []
        """When each operation began, and its target."""
        self._arrival_ms = None

    @property
    def block(self):
        return rows.BLOCKS.choices[self.outputs.block].lower()

    @property
    def refused(self):
        return rows.BLOCKS.choices[self.outputs.refused].lower()

    def run(self, seconds, voltage=None, **inputs):
        self.voltage = self.voltage if voltage is None else voltage
        for name, value in inputs.items():
            assert hasattr(self.inputs, name)
            setattr(self.inputs, name, value)
        end_ms = self.now_ms + round(seconds * 1000)
        wait_ms = self._step(0)
        while self.now_ms < end_ms:
            due_ms = min(self.now_ms + wait_ms, end_ms, self._arrival_ms or end_ms)
            wait_ms = self._step(due_ms - self.now_ms)
        return self

    def _step(self, elapsed_ms):
        inputs, outputs = self.inputs, self.outputs
        self.now_ms += elapsed_ms
        if self.now_ms == self._arrival_ms:
            inputs.position, self._arrival_ms = self.taps[-1][1], None
        inputs.voltage_bp = self.voltage + (inputs.position - 10) * self.effect
        wait_ms = self.regulator.step(elapsed_ms)
        assert wait_ms > 0
        if outputs.target != inputs.position and not self._arrival_ms:
            self.taps.append((self.now_ms / 1000, outputs.target))
            self._arrival_ms = self.now_ms + min(DRIVE_MS, self.regulator.settings.pulse_ms * 5)
        return wait_ms
