"""Opens a cooling valve in proportion to the temperature. Runs on the board."""

from intakt.controller import IDLE_MS, Controller
from intakt.parameters import NO_VALUE, Values, choice, reading, setting, unit

CELSIUS = unit("°C", 4)
STEPS = unit("steps")
HUNDREDTH = 100  # Of a degree. Whole counts of 0.0001 °C times the stroke would overflow.


class Settings(Values):
    shut_100uc = setting(0, "SHUT", CELSIUS, -500_000, 2_000_000, 300_000)
    """The valve is shut at this temperature and below."""
    open_100uc = setting(1, "OPEN", CELSIUS, -500_000, 2_000_000, 500_000)
    """It is wide open at this one and above, and whenever the sensor has a fault."""
    stroke = setting(2, "STRoke", STEPS, 1, 40_000, 1_000)
    """The position of the wide open valve."""
    deadband = setting(3, "DEADband", STEPS, 0, 1_000, 8)
    """A smaller change is not worth a move."""


class Inputs(Values):
    temperature_100uc = reading(11, "TEMPerature", CELSIUS, NO_VALUE)


class Outputs(Values):
    target = reading(10, "TARGet", STEPS, NO_VALUE)
    fault = reading(12, "FAULt", choice("NONE", "SENSor"))


class Valve(Controller):
    settings: Settings
    inputs: Inputs
    outputs: Outputs

    def __init__(self) -> None:
        self.settings, self.inputs, self.outputs = Settings(), Inputs(), Outputs()

    def configure(self) -> None:
        if self.settings.open_100uc - self.settings.shut_100uc < 10_000:
            raise ValueError("open must be a degree or more above shut")

    def step(self, elapsed_ms: int) -> int:
        settings, outputs, temperature = self.settings, self.outputs, self.inputs.temperature_100uc
        outputs.fault = 1 if temperature == NO_VALUE else 0
        wanted = settings.stroke
        if not outputs.fault:
            span = (settings.open_100uc - settings.shut_100uc) // HUNDREDTH
            above = max(0, min((temperature - settings.shut_100uc) // HUNDREDTH, span))
            wanted = settings.stroke * above // span
        # The axis gets the target once it has homed, and again after each later homing.
        afresh = outputs.target == NO_VALUE or wanted == 0 or wanted == settings.stroke
        if afresh or abs(wanted - outputs.target) > settings.deadband:
            outputs.target = wanted
        return IDLE_MS
