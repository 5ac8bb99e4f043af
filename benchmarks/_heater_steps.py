"""How long the heater's steps take on the emulated Pico, in a short tuning run and after it."""

from pathlib import Path

from intakt_design.build.compiler import compile_modules

# A quick oven in integers, with one cycle of dead time.
_SCRIPT = """
import gc, time
from intakt.heater.heater import Heater
from intakt.heater.heater_states import REGULATING

heater = Heater(4_000_000, is_pwm=1)
heater.apply(target_100uc=1_500_000, cycle_ms=100)
inputs, outputs = heater.inputs, heater.outputs
inputs.sensor_fault = 0
longest = [0, 0, 0, 0]

def run(cycles):
    celsius, power, wait_ms, left_ms = 200_000, 0, 0, 0
    while cycles:
        elapsed_ms = min(wait_ms, left_ms)
        left_ms -= elapsed_ms
        kind = 3 if wait_ms <= 10 else 2 if outputs.state == REGULATING else 1
        if not left_ms:
            celsius += (200_000 + 300 * power - celsius) // 60
            inputs.temperature_100uc, power, left_ms = celsius, outputs.power_bp, 100
            inputs.sensor_count += 1
            cycles -= outputs.state == REGULATING
            kind = 3 if kind == 3 else 0
        began = time.ticks_us()
        wait_ms = heater.step(elapsed_ms)
        longest[kind] = max(longest[kind], time.ticks_diff(time.ticks_us(), began))
        assert not outputs.fault

gc.collect()
run(5)
print(*longest)
"""
_KINDS = ("A step for a reading", "A cycle of tuning", "A cycle of holding", "A trial of the fit")


def step_times_us(image: Path) -> dict[str, int]:
    """The longest of each kind."""
    from intakt_sim.board.emulated import ARCHITECTURE, EmulatedPico

    with EmulatedPico(image, compile_modules(["intakt.heater.heater"], ARCHITECTURE)) as board:
        return dict(zip(_KINDS, map(int, board.exec(_SCRIPT, within_s=30).split()), strict=True))
