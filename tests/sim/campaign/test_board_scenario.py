import pytest

from intakt_design.bundled import BOARDS
from intakt_design.errors import InputError
from intakt_sim.catalogue import load_scenario
from intakt_sim.scenario import Context
from intakt_sim.verdict import judge


@pytest.fixture
def run(tmp_path):
    def run(text, duration=2):
        file = tmp_path / "mine.toml"
        file.write_text(f'kind = "board"\nduration = {duration}\n{text}', encoding="utf-8")
        loaded = load_scenario(file)
        return loaded.scenario.run(Context(loaded.folder))

    return run


def events(*lines):
    return "event = [" + ", ".join(f"{{ {line} }}" for line in lines) + "]"


def test_the_bundled_scenario_meets_its_expectations():
    scenario = load_scenario("board").scenario
    verdicts = judge(scenario, scenario.run(Context()))
    assert len(verdicts) == 5 and all(verdict.passed for verdict in verdicts)


def test_a_wrong_reply_or_a_refusal_fails_the_run_unless_it_was_expected(run):
    outcome = run(
        events(
            'at = 1.0, send = "OLTC:SETP 200", reply = "-222"',
            'at = 1.1, send = "OLTC:SETP?", reply = "100.00"',
            'at = 1.2, send = "OLTC:SETP?", reply = "101.00"',
            'at = 1.3, send = "OLTC:NOTHING"',
        )
    )
    wrong, refused = outcome.violations
    assert "OLTC:SETP? gave '100.00', not '101.00'" in wrong
    assert "OLTC:NOTHING was refused: -113" in refused


def test_a_reboot_from_the_console_is_no_fault(run):
    outcome = run(
        events(
            'at = 0.5, send = "SYST:REB"', 'at = 1.5, send = "SYST:RES:CAUS?", reply = "COMMAND"'
        )
    )
    assert (outcome.violations, outcome.figures["resets"]) == ([], 1)


def test_the_watchdog_ends_a_hang_and_the_board_says_so(run):
    hang = 'at = 1, fault = "board.hang"'
    outcome = run(events(hang, 'at = 6, send = "SYST:RES:CAUS?", reply = "WATCHDOG"'), duration=7)
    assert (outcome.violations, outcome.figures["resets"]) == ([], 1)


def test_settings_of_one_station_change_together_and_take_units_and_switches(run):
    settings = '[settings]\noltc = { band.width = "1 %", tap.step = 0.5 }\nsystem.remote = true'
    asked = events('at = 1, send = "OLTC:BAND:WIDT?;:SYST:REM?", reply = "1.00;1"')
    assert run(f"{asked}\n{settings}").violations == []


def test_a_profile_is_found_beside_the_scenario(run, tmp_path):
    text = (BOARDS / "pico.toml").read_text(encoding="utf-8")
    (tmp_path / "bay.toml").write_text(text.partition("[[rtd")[0], encoding="utf-8")
    outcome = run('board = "bay.toml"\n[random]\nfaults = 5\ncommands = 5\nchanges = 2')
    assert "tap_operations" in outcome.figures and "steps" not in outcome.figures
    with pytest.raises(InputError, match=r"no channel, axis or pin for rtd\.open to break"):
        run('board = "bay.toml"\n' + events('at = 1, fault = "rtd.open"'))


def test_a_profile_named_on_the_command_line_is_found_in_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bare.toml").write_text('chip = "esp32"', encoding="utf-8")
    loaded = load_scenario("campaign", {"board": "bare.toml", "duration": 1})
    assert "bare.toml" in loaded.scenario.run(Context(loaded.folder)).notes[0]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (events('at = 1, fault = "rtd.opne"'), "did you mean 'rtd.open'"),
        (events('at = 1, fault = "rtd.open:3"'), "channel"),
        (events('at = 1, fault = "board.reset:2"'), "takes no number"),
        (events("at = 1"), "one of send, fault and change"),
        (events('at = 1, send = "*RST", lasting = 1'), "lasting goes with fault"),
        (events('at = 1, send = "*RST\\n*CLS"'), "one line"),
        (events("at = 1, change = { supply = 1 }"), "as in oltc.supply"),
        (events("at = 1, change = { oltc.supply = 9 }"), "oltc.supply"),
        (events("at = 1, change = { oltc.suply = 1 }"), "did you mean 'supply'"),
        (events("at = 1, change = { rtd.celcius = 1 }"), "did you mean 'celsius'"),
        (events("at = 1, change = { stepper.torque = 1 }"), "torque"),
        ("[settings]\noltc.delay.frist = 1", r"settings\.oltc\.delay\.frist"),
        ("[settings]\noltc.setpoint = 500", r"settings\.oltc\.setpoint.*range"),
        ('[settings]\noltc.mode = "AUTO;*RST"', "is no value"),
        ('[random]\nonly = ["hang"]', "no fault 'hang'"),
        ('board = "uno"', "no board 'uno'"),
    ],
)
def test_bad_input_is_named(run, text, complaint):
    with pytest.raises(InputError, match=complaint):
        run(text)
