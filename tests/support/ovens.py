"""Heater loops for tests: alone on an oven, and on a simulated board."""

import tomllib
from contextlib import contextmanager
from pathlib import Path

import intakt_sim.campaign
from intakt.heater.rows import Outputs, Settings
from intakt_design.parameters import raw_changes, to_engineering
from intakt_design.profiles.profile import Profile
from intakt_sim.board.stand import Plants, Stand, simulated_board
from intakt_sim.heater.loop import Loop, Plant
from intakt_sim.heater.rig import OvensPlant
from intakt_sim.heater.scenario import HeaterScenario, IdealStage
from intakt_sim.scenario import Context
from tests.support.application import Host

CAMPAIGN_BOARD = Path(intakt_sim.campaign.__file__).with_name("boards") / "oven.toml"
HEAT, TRIP = 6, 7
CHANNEL = """
[[rtd.channel]]
converter = "max31865"
rref = 430
spi = 0
sck = 18
mosi = 19
miso = 16
cs = {}
"""
PROFILE = f"""\
format = 1
chip = "rp2040"
{CHANNEL.format(17)}
[[heater]]
pin = {HEAT}
sensor = "rtd1"
max_celsius = 250
trip_pin = {TRIP}
"""
# An oven so quick that a test of a whole board takes seconds, and the line that gives its model.
QUICK = OvensPlant(tau=20, dead_time=0.4)
QUICK_MODEL = "RTD1:PER 0.2;:HEATER1:CYCL 0.2;MOD:GAIN 300;TAU 20;DEL 0.4;AMB 25"


class Bare(Loop):
    """By default the oven of 300 K, 600 s and 20 s, and a loop that knows it."""

    def __init__(self, plant=None, modelled=True, output="pwm", maximum=400.0, **settings):
        plant = Plant(**plant or {})
        super().__init__(IdealStage(output=output, max_celsius=maximum), plant, seed=1)
        model = {"gain": plant.gain, "tau": plant.tau, "delay": plant.dead_time}
        self.set(**{"model": model} if modelled else {}, **settings)

    def set(self, **settings):
        self.heater.apply(**raw_changes(Settings, settings))

    def give(self, command):
        self.heater.check(command, 1)
        setattr(self.heater.inputs, command, 1)
        self.go(0)

    def go(self, seconds):
        self.run(self.now_s + seconds)
        return self

    def until(self, name, wanted, within_s=10_000):
        """Returns how long that took."""
        began_s = self.now_s
        while self[name] != wanted:
            assert self.now_s - began_s < within_s, (name, self[name], self["fault"])
            self.go(1)
        return self.now_s - began_s

    def __getitem__(self, name):
        return to_engineering(Outputs.row_named(name), getattr(self.heater.outputs, name))

    @property
    def celsius(self):
        return self.oven.celsius(self.now_s)


def outcome_of(**keys):
    return HeaterScenario.model_validate({"kind": "heater"} | keys).run(Context())


def profile_of(text=PROFILE):
    return Profile.model_validate(tomllib.loads(text))


@contextmanager
def oven_board(text=PROFILE, plant=QUICK, first=QUICK_MODEL):
    profile = profile_of(text)
    with simulated_board(profile) as board:
        host = Host(board)
        host.stand = Stand(board, profile, Plants(heater=plant))
        host.run(0.3)
        if first:
            host.do(first)
        yield host
