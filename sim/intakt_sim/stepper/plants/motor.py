"""A permanent-magnet or hybrid stepper motor, with its windings, its rotor and a load.

With the rotor at electrical angle x and winding k on the axis a[k]:

    L di[k]/dt = v[k] - R i[k] - K sin(a[k] - x) speed
    J dspeed/dt = K sum(i[k] sin(a[k] - x)) - cogging sin(n x) - damping speed - friction + load

Nothing ties the rotor to the field, so it rings, resonates and slips by itself. Angles, speeds and
torques are at the output shaft, where a gearbox only multiplies the pole pairs and the inertia.
"""

import cmath
import math
from dataclasses import dataclass
from typing import ClassVar

from intakt_design.errors import InputError
from intakt_sim.stepper.plants.motor_data import Drive, MotorSheet
from intakt_sim.stepper.plants.motor_windings import Feed, Windings

_STEP_RAD = 0.1
"""How far the fastest natural oscillation moves on in one solver step."""
_TURN_RAD = 0.2
"""The same for the electrical angle."""
_FINEST = 16
"""A runaway rotor shortens the step by no more than this factor."""
_STIFFEST = 50
"""How much quicker than the rotor's ringing anything else may be."""
SHORTEST_STEP_S = 2e-6
KG_M2_IN_G_CM2 = 1e-7


@dataclass
class Load:
    """What the shaft drives. A subclass can add a mechanism with a state of its own."""

    INERTIA_VARIES: ClassVar[bool] = False
    """Whether to ask `varying_inertia_kg_m2` at every solver step, which is slower."""

    inertia_kg_m2: float = 0.0
    friction_nm: float = 0.0
    torque_nm: float = 0.0
    """Pulls backward whichever way the shaft turns, as a hanging weight does."""
    damping_nm_s: float = 0.0
    longest_step_s: float = math.inf

    def torque(self, angle_rad: float, speed_rad_s: float, dt_s: float) -> float:
        """The torque on the shaft. Called once a solver step, at the middle of that step."""
        return -self.torque_nm

    def varying_inertia_kg_m2(self, angle_rad: float) -> float:
        """What a mechanism adds to `inertia_kg_m2` at this angle."""
        return 0.0

    def at_rest(self) -> bool:
        """Whether `torque` would stay as it is under a still shaft, so that time can be skipped."""
        return True


class Motor:
    def __init__(
        self,
        sheet: MotorSheet,
        drive: Drive | None = None,
        load: Load | None = None,
        refinement: float = 1,
    ) -> None:
        """A `refinement` of 2 halves the solver's step."""
        self.sheet = sheet
        self.load = load or Load()
        self.windings = Windings(sheet, drive.over(sheet.drive) if drive else sheet.drive)
        self.currents_a = [0.0] * len(self.windings.axes_rad)
        self.angle_rad = self.speed_rad_s = 0.0
        self.stops_rad = (-math.inf, math.inf)
        """The shaft cannot pass these, and does not rebound from them."""

        self._cycles = sheet.cycles_per_turn
        self._inertia = sheet.inertia_kg_m2
        self._henries = sheet.inductance_mh / 1000
        self._damping = 2 * sheet.damping_ratio * sheet.natural_rad_s * self._inertia
        self._cogging = sheet.cogging_nm
        # With some dry friction the rotor comes to a true stop, and time can be skipped.
        self._friction = max(sheet.dry_friction_nm, sheet.holding_torque_nm * 1e-6)
        # An odd number of phases gives the magnet twice as many places to rest.
        self._detents = math.lcm(sheet.phases, 2)
        self._refinement = refinement
        step_s = _STEP_RAD / self._fastest_rate()
        if step_s < max(SHORTEST_STEP_S, _STEP_RAD / _STIFFEST / sheet.natural_rad_s):
            raise InputError(
                f"the {sheet.name} on this drive is too quick to simulate; "
                "check the units of its inertia and inductance, and the supply"
            )
        self.step_s = step_s / refinement

        self._origin_rad = self._field_rad = self._acceleration = 0.0
        self._patterns: dict[tuple[int, float], tuple[list[Feed], complex]] = {}
        self._feeds = self.windings.switched(0, 1)

    @property
    def peak_torque_nm(self) -> float:
        """The holding torque at the drive's current."""
        return self.sheet.holding_torque_nm * self.windings.peak_a / self.sheet.current_a

    @property
    def commanded_rad(self) -> float:
        """Where the field would hold an unloaded rotor."""
        return (self._field_rad - self._origin_rad) / self._cycles

    @property
    def lost_steps(self) -> int:
        """Full steps by which the rotor has slipped behind the field: a multiple of the phases."""
        behind_rad = (self.commanded_rad - self.angle_rad) * self._cycles
        return round(behind_rad / math.tau) * self.sheet.phases

    def energise(self, pattern: int, level: float = 1) -> None:
        """Switch the phases as a commutator's state says, at a fraction of the full current."""
        if (pattern, level) not in self._patterns:
            feeds = self.windings.switched(pattern, level)
            field = self.windings.field([feed.wanted_a for feed in feeds])
            self._patterns[pattern, level] = feeds, field
        self._feeds, field = self._patterns[pattern, level]
        if abs(field) > 1e-9:
            self._field_rad += math.remainder(cmath.phase(field) - self._field_rad, math.tau)

    def point(self, electrical_rad: float, level: float = 1) -> None:
        """Feed sine currents, as a microstepping drive does. The angle counts whole turns too."""
        self._feeds = self.windings.sine(electrical_rad, level)
        self._field_rad = electrical_rad

    def settle(self) -> None:
        """Put the rotor at rest on the present field, and count angles from there."""
        self._origin_rad = self._field_rad
        self.angle_rad = self.speed_rad_s = self._acceleration = 0.0
        ohms = self.sheet.resistance_ohm
        self.currents_a = [
            min(max(feed.wanted_a, feed.low_v / ohms), feed.high_v / ohms) for feed in self._feeds
        ]

    def advance(self, seconds: float) -> None:
        while seconds > 0:
            turning = abs(self.speed_rad_s) * self._cycles * self._refinement / _TURN_RAD
            step_s = max(self.step_s / max(1, turning * self.step_s), self.step_s / _FINEST)
            step_s = min(step_s, self.load.longest_step_s)
            still = not self.speed_rad_s
            span_s = min(seconds, step_s * (4 if still else 32))
            steps = math.ceil(span_s / step_s)
            angle_rad, currents_a = self.angle_rad, self.currents_a[:]
            if self.load.INERTIA_VARIES:
                self._integrate_singly(steps, span_s / steps)
            else:
                self._integrate(steps, span_s / steps)
            seconds -= span_s
            if still and angle_rad == self.angle_rad and self._is_steady(currents_a):
                return

    def _is_steady(self, earlier_a: list[float]) -> bool:
        moved_a = math.dist(earlier_a, self.currents_a)
        return moved_a < self.windings.peak_a * 1e-7 and self.load.at_rest()

    def _fastest_rate(self) -> float:
        """Of the rotor on its magnetic spring, or of a winding's current, in rad/s."""
        sheet, windings = self.sheet, self.windings
        spring = self._cycles * (self.peak_torque_nm + self._detents * self._cogging)
        back_emf = windings.torque_nm_per_a**2 / self._henries
        ringing = math.sqrt((spring + back_emf) / self._inertia)
        return max(ringing, sheet.resistance_ohm / self._henries / 4)

    def _integrate_singly(self, steps: int, dt: float) -> None:
        for _ in range(steps):
            middle_rad = self.angle_rad + self.speed_rad_s * dt / 2
            self._integrate(1, dt, self.load.varying_inertia_kg_m2(middle_rad))

    def _integrate(self, steps: int, dt: float, added_kg_m2: float = 0.0) -> None:
        """Leapfrog for the rotor, which adds no energy, and exact decay for the currents."""
        sin, load, cycles, origin = math.sin, self.load, self._cycles, self._origin_rad
        ohms, k = self.sheet.resistance_ohm, self.windings.torque_nm_per_a
        decay = math.exp(-dt * ohms / self._henries)
        amps_per_volt = (1 - decay) / ohms
        floor_a = 0.0 if self.windings.one_way else -math.inf
        cogging, detents = self._cogging, self._detents
        kick = dt / (self._inertia + load.inertia_kg_m2 + added_kg_m2)
        drag = kick * (self._damping + load.damping_nm_s) / 2
        grip = kick * (self._friction + load.friction_nm)
        angle, speed, acceleration = self.angle_rad, self.speed_rad_s, self._acceleration
        currents, feeds, half = self.currents_a, list(enumerate(self._feeds)), dt / 2
        lowest, highest = self.stops_rad

        for _ in range(steps):
            angle += speed * half
            x = origin + cycles * angle
            # A speed half a step old would turn the back-EMF's stiffness into negative damping.
            middle_speed = speed + acceleration * half
            emf, pull = k * middle_speed, 0.0
            for index, (axis, current, low_v, high_v) in feeds:
                coupling, before = sin(axis - x), currents[index]
                unfed = before * decay - emf * coupling * amps_per_volt
                # The nearest to the wanted current that the supply allows. Calls would be slow.
                if current > (most := unfed + high_v * amps_per_volt):
                    current = most
                elif current < (least := unfed + low_v * amps_per_volt):
                    current = least
                if current < floor_a:
                    current = floor_a
                currents[index] = current
                pull += (before + current) * coupling
            torque = (
                k * pull / 2 - cogging * sin(detents * x) + load.torque(angle, middle_speed, dt)
            )
            free = speed * (1 - drag) + torque * kick
            slowed = free - grip if free > grip else free + grip if free < -grip else 0
            after = slowed / (1 + drag)
            acceleration, speed = (after - speed) / dt, after
            angle += speed * half
            if not lowest <= angle <= highest:
                angle, speed, acceleration = lowest if angle < lowest else highest, 0.0, 0.0

        self.angle_rad, self.speed_rad_s, self._acceleration = angle, speed, acceleration
