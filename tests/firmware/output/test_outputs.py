"""`[[output]]`, judged at the pin."""

import pytest

from intakt.output import rule
from intakt.parameters import INT_MAX, NO_VALUE
from intakt_design.build.package import controller_sources
from intakt_design.errors import InputError
from intakt_sim.component.wasm import assert_replays, recorded
from intakt_sim.testing import failures
from tests.support.standalone import (
    AXIS,
    FOLLOWER,
    RTD,
    board_of,
    library_of,
    plants,
    profile_of,
    refusal_of,
)

QUICK = "settings.rtd1 = { period = 0.1, alarm.high = 80, alarm.low = 10 }\n"
ALARM, TEMPERATURE = 'follows = "rtd1.alarm.state"', 'follows = "rtd1.temperature"'
PINS = range(4, 12)


def outputs(*keys):
    tables = (f"{{ pin = {pin}, {each} }}" for pin, each in zip(PINS, keys, strict=False))
    return f"output = [{', '.join(tables)}]\n"


def test_each_rule_through_a_start_an_alarm_and_a_broken_sensor(tmp_path):
    # Before the first reading; 25 °C; open; 90; open; 79.5; 5; open
    rules = {
        ALARM: "00011111",
        f'{ALARM}, when = "none"': "01000000",
        f"{ALARM}, invert = true": "01000000",
        f'{ALARM}, when = ["LOW"]': "00000010",
        f'{ALARM}, on_fault = "on"': "10111111",
        f"{TEMPERATURE}, above = 85, hysteresis = 6": "00010100",
        f"{TEMPERATURE}, above = 10, below = 80, invert = true": "00010010",
        'follows = "rtd1.fault", when = "open"': "00101001",
    }
    with board_of(profile_of(tmp_path, RTD + QUICK + outputs(*rules))) as host:
        host.run(0.03)
        seen = [[host.board.level(pin) for pin in PINS]]
        for celsius in (25, None, 90, None, 79.5, 5, None):
            host.stand.rigs["rtd"].inject("open", celsius is None)
            host.stand.change("rtd", {} if celsius is None else {"celsius": celsius})
            host.run(0.6)
            seen.append([host.board.level(pin) for pin in PINS])
        assert host.ask("OUTP1:FAUL?;:OUTP2:FAUL?;:OUTPUT2:STATE?") == "NONE;STATION;0"
    assert ["".join(map(str, levels)) for levels in zip(*seen, strict=True)] == [*rules.values()]


def test_a_heater_never_comes_on_with_a_sensor_that_is_broken_from_the_start(tmp_path):
    with board_of(profile_of(tmp_path, RTD + QUICK + outputs(f'{ALARM}, when = "none"'))) as host:
        host.stand.rigs["rtd"].inject("missing")
        edges = host.edges(4)
        host.run(3)
        assert edges == []


def test_it_follows_the_system_an_axis_a_users_station_and_an_earlier_output(tmp_path):
    text = FOLLOWER + AXIS + "output = [\n"
    text += '{ pin = 7, follows = "system.moving" }, { pin = 8, follows = "valve.door" },\n'
    text += '{ pin = 9, follows = "axis1.state", when = "fault" },\n'
    text += '{ pin = 10, follows = "output1.state", invert = true }]'
    with board_of(profile_of(tmp_path, text), plants()) as host:
        seen = []
        for line, door in (("AXIS1:RUN 100", 0), ("AXIS1:ABOR", 1)):
            host.run(1)
            host.do(line)
            host.stand.change("valve", {"door": door})
            host.run(0.1)
            seen.append([host.board.level(pin) for pin in (7, 8, 9, 10)])
        assert seen == [[1, 0, 0, 0], [0, 1, 1, 1]]


@pytest.mark.parametrize("ending", ["ctrl-c", "exception"])
def test_it_is_off_at_either_level_once_the_application_has_ended(tmp_path, ending):
    always = 'follows = "system.moving", invert = true'
    profile = profile_of(tmp_path, outputs(always, f'{always}, on_level = "low"'))
    assert [claim.off for claim in profile.claims()] == [0, 1]
    with board_of(profile) as host:
        board, at_the_end = host.board, []
        board.before_own_reset = lambda: at_the_end.append([board.level(4), board.level(5)])
        host.run(0.2)
        assert [board.level(4), board.level(5)] == [1, 0]
        if ending == "ctrl-c":
            host.send(b"\x03")
            board.read_until(b"maintenance")
            board.before_own_reset()
        else:
            board.load("intakt.link.peers").Peer.read = None
            board.run_until(lambda: at_the_end, 1)
            board.errors.clear()
        assert at_the_end[0] == [0, 1]


def test_an_alarm_holds_a_block_in_a_scenario_and_a_broken_sensor_ends_the_heat(tmp_path):
    text = "settings.rtd1 = { period = 0.2, alarm.high = 40 }\n"
    profile_of(tmp_path, RTD + text + outputs(f'{ALARM}, when = "none"'))
    # 100 W into 20 J/K is 5 K/s, so from 25 °C the alarm comes after 3 s.
    (tmp_path / "run.toml").write_text(
        """
        kind = "board"
        board = "board.toml"
        duration = 10
        plant.rtd = { heat_capacity = 20, sensor_lag = 0.01, loss = 0.001 }
        plant.output.load = [{ on.rtd.heater_watts = 100, off.rtd.heater_watts = 0 }]
        event = [{ at = 1, fault = "rtd.open", lasting = 4 }]
        expect.output1_time = { min = 3, max = 3.3 }
        expect.output1_starts = { min = 2, max = 2 }
        expect.output1_final = { max = 0 }
        """
    )
    assert failures(tmp_path / "run.toml") == []


def test_a_library_has_it(tmp_path):
    profile = profile_of(tmp_path, RTD + QUICK + outputs(f'{ALARM}, when = "none"'))
    source = "with Alone() as board: board.run(1000)"
    with library_of(profile, ["rtd", "output"], source) as host:
        edges = host.edges(4)
        host.run(0.5)
        host.stand.change("rtd", {"celsius": 90})
        host.run(0.3)
        assert ([level for *_, level in edges], host.board.running) == ([1, 0], True)
    with pytest.raises(InputError, match="give its --controller too"):
        controller_sources(["output"], profile)
    with pytest.raises(InputError, match="a library has no SYSTem"):
        controller_sources(["output"], profile_of(tmp_path, outputs('follows = "system.moving"')))


def test_the_rule_fits_31_bits_at_the_ends_of_its_range():
    far = INT_MAX // 2
    with recorded(rule.Rule) as runs:
        each, seen = rule.Rule(rule.BETWEEN, -far, far, far, 0, rule.OFF), []
        for each.inputs.value in (INT_MAX, 0, INT_MAX - 2, NO_VALUE, -INT_MAX):
            each.step(0)
            seen.append(each.outputs.state)
    assert seen == [0, 1, 1, 0, 0]
    setup = f"from intakt.output.rule import Rule\ncontroller = Rule(2, {-far}, {far}, {far}, 0, 0)"
    assert_replays(setup, *runs)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ('follows = "rtd1.alarm.stat3"', "output[1].follows: there is no row"),
        ('follows = "rtd2.fault"', "has no station 'rtd2'"),
        ('follows = "axis1.stop"', "is a command"),
        ('follows = "output1.state"', "only an earlier one"),
        (f'{ALARM}, when = "hihg"', "output[1].when: 'hihg' is not a choice; did you mean 'high'"),
        (f"{ALARM}, when = []", "when"),
        (f"{ALARM}, above = 1", "is a choice; give when"),
        (f'{TEMPERATURE}, when = "high"', "is a number; give above or below"),
        (f"{TEMPERATURE}, above = 1e9", "output[1].above: 1000000000.0 is out of range"),
        (f"{TEMPERATURE}, above = 9, below = 3", "swap them"),
        (f"{TEMPERATURE}, hysteresis = 1", "goes with above or below"),
        (f"{ALARM}, inverted = true", "did you mean 'invert'"),
        (f"{ALARM} }}, {{ pin = 17, {ALARM}", "pin 17 is also used by rtd.channel[1].cs"),
    ],
)
def test_what_cannot_work_is_refused_when_the_profile_is_read(tmp_path, keys, said):
    assert said in refusal_of(tmp_path, RTD + AXIS + outputs(keys))
