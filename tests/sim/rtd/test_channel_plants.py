"""Each channel's own plant, by every way that a user describes or changes one."""

from unittest.mock import Mock

import numpy as np
import pytest

from intakt_design.errors import InputError
from intakt_host.commands.serve import _plants
from intakt_sim.board.simulated import SimulatedBoard
from intakt_sim.rtd.rig import RtdPlant, RtdRig
from tests.support.commands import run_in
from tests.support.components import running, written
from tests.support.thermometers import wiring_of

BOARD = 'chip = "rp2040"\n' + "".join(
    f"[[rtd.channel]]\nrref = 430\nspi = 0\nsck = 18\nmosi = 19\nmiso = 16\ncs = {cs}\n"
    for cs in (17, 20)
)


def rig_of(plant):
    wiring = wiring_of("max31865", "time-pulse")
    return RtdRig(SimulatedBoard(), wiring, plant, np.random.default_rng(1))


def temperatures(rig):
    return pytest.approx(list(rig.truth().values()))


def test_a_channels_keys_go_before_the_common_ones_until_one_of_those_changes():
    rig = rig_of(RtdPlant(celsius=10, lead_ohms=2, channel2={"celsius": 70, "ambient": 5}))
    assert temperatures(rig) == [10, 70]
    assert [(p.plant.ambient, p.plant.lead_ohms) for p in rig.probes] == [(None, 2), (5, 2)]
    rig.change(**{"channel1.celsius": 30, "lead_ohms": 1})
    assert temperatures(rig) == [30, 70]
    rig.change(celsius=40)
    assert temperatures(rig) == [40, 40]
    rig.change(channel1={"celsius": 0}, celsius=50)
    assert temperatures(rig) == [0, 50] and rig.probes[1].plant.ambient == 5


def test_surroundings_jump_only_for_their_own_channel():
    rig = rig_of(RtdPlant())
    oven = rig.probes[1].surroundings = Mock(**{"celsius.return_value": 200.0})
    rig.change(**{"channel1.celsius": 30, "channel2.lead_ohms": 1})
    rig.change(**{"channel2.celsius": 60})
    rig.change(celsius=70)
    assert [call.args for call in oven.jump.call_args_list] == [(60,), (70,)]


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"channel3.celsius": 1}, "a channel3, and the board none; use one of: channel1, channel2"),
        ({"channel5.celsius": 1}, "channel5"),
        ({"channel2.celsuis": 1}, "did you mean 'celsius'"),
        ({"channel2.celsius": -300}, "channel2.celsius: .*-273"),
        ({"channel2": 80}, "a table"),
    ],
)
def test_a_bad_change_is_refused_whole(change, complaint):
    rig = rig_of(RtdPlant())
    with pytest.raises(InputError, match=complaint):
        rig.change(celsius=90, **change)
    assert temperatures(rig) == [25, 25]


def test_serve_takes_a_channels_key(tmp_path):
    (path := tmp_path / "two.toml").write_text(BOARD, "utf-8")
    plants = _plants(str(path), ["rtd.channel2.celsius=70", "rtd.channel2.loss=2", "rtd.celsius=5"])
    assert temperatures(rig_of(plants.rtd)) == [5, 70] and plants.rtd.channel2.loss == 2


def test_a_scenario_describes_and_changes_one_channel(tmp_path):
    (tmp_path / "two.toml").write_text(BOARD, "utf-8")
    scenario = """kind = "board"
board = "two.toml"
duration = 6
plant.rtd.channel2.celsius = 70
event = [
  { at = 0.5, send = "RTD1:ALAR:HIGH 50;:RTD2:ALAR:HIGH 50" },
  { at = 2, send = "RTD1:ALAR:STAT?;:RTD2:ALAR:STAT?", reply = "NONE;HIGH" },
  { at = 3, change = { rtd.channel1.celsius = 80.0, rtd.channel2.celsius = 0.0 } },
  { at = 5, send = "RTD1:ALAR:STAT?;:RTD2:ALAR:STAT?", reply = "HIGH;NONE" },
]
"""
    (tmp_path / "s.toml").write_text(scenario, "utf-8")
    status, said, error = run_in(tmp_path, "sim s.toml")
    assert (status, error) == (0, ""), said
    assert run_in(tmp_path, "sim s.toml --set plant.rtd.channel2.celsius=30").status == 1


def test_a_users_plant_heats_one_channel(tmp_path):
    files = {
        "board.toml": 'components = ["."]\nlamp = {}\naddresses = { lamp = 10000 }\n' + BOARD,
        "component.py": """
from intakt_design.component import simple_component

from .controller import Lamp

COMPONENT = simple_component(
    "lamp", Lamp, ports={}, plant=lambda *_: {"rtd.channel2.celsius": 90}, start={}
)
""",
        "controller.py": """
from intakt.controller import IDLE_MS, Controller
from intakt.parameters import COUNT, Values, reading


class Outputs(Values):
    lit = reading(0, "LIT", COUNT)


class Lamp(Controller):
    def __init__(self):
        self.settings, self.inputs, self.outputs = Values(), Values(), Outputs()

    def step(self, elapsed_ms):
        return IDLE_MS
""",
    }
    with running(written(tmp_path / "lamp", files)) as host:
        host.run(1)
        read = host.ask("RTD1:READ?;:RTD2:READ?").split(";")
        assert [*map(float, read)] == pytest.approx([25, 90], abs=0.1)
