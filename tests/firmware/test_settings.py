import json
import zlib
from itertools import count
from pathlib import Path

import pytest

from intakt.oltc.regulator import Regulator
from tests.support.application import PHASES, application

SAMPLE = Path(__file__).parents[1] / "formats" / "stored-settings-1.txt"
FILE_A, FILE_B = "intakt-settings.a", "intakt-settings.b"
MINUTE_S = 60


def stored(stations, generation=1, format=1):
    line = json.dumps({"format": format, "generation": generation, "stations": stations}) + "\n"
    return f"{line}{zlib.crc32(line.encode()):08x}\n".encode()


def newest(host):
    files = host.board.files()
    records = [
        json.loads(files[name].splitlines()[0]) for name in (FILE_A, FILE_B) if name in files
    ]
    return max(records, key=lambda record: record["generation"])["stations"]


@pytest.fixture
def host():
    """Without the regulator, whose sampling makes long runs slow."""
    with application(without=["oltc"]) as running:
        assert running.ask("*OPC?") == "1"
        yield running
        assert running.board.errors == []


def pass_time(host, seconds):
    """For the store alone, and in large steps."""
    for _ in range(seconds // 10):
        host.app.store.poll(10_000)
        host.app.chip.feed_watchdog()


def test_a_change_is_stored_two_seconds_after_the_last(host):
    for filter_length in (2, 3, 4):
        host.do(f"RTD1:FILT {filter_length}")
        host.run(1.5)
    assert (host.board.flash.writes, host.ask("SYST:UNS?")) == (0, "1")
    host.run(1)
    assert (host.board.flash.writes, host.ask("SYST:UNS?;SAV:LEFT?")) == (1, "0;99")
    host.board.reset()
    assert host.ask("RTD1:FILT?") == "4"


def test_a_setting_that_never_settles_is_stored_each_minute(host):
    for second in range(MINUTE_S + 5):
        host.do(f"RTD1:FILT {2 + second}")
        host.run(1)
    assert host.board.flash.writes == 1


def test_nothing_is_written_unless_something_changed(host):
    host.do("RTD1:FILT 1;:SYST:REM ON;*RST;*SAV 0;:AXIS1:MOVE:TO 5")
    assert host.write_rows(2002, 5) == 1
    host.run(5)
    assert host.board.flash.writes == 0


@pytest.mark.parametrize(
    ("earlier_saves", "without"), [(0, ["oltc"]), (1, ["oltc"]), (2, ["oltc"]), (3, [])]
)
def test_a_save_cut_at_any_byte_leaves_the_old_settings_or_the_new(earlier_saves, without):
    with application(without=without) as host:
        for number in range(earlier_saves):
            host.do(f"RTD1:FILT {10 + number};:AXIS1:ACC {1000 + number};*SAV 0")
        old = host.ask("RTD1:FILT?;:AXIS1:ACC?;SPE?")
        for offset in count():
            host.board.flash.cut_power_after(offset)
            host.send(b"RTD1:FILT 77;:AXIS1:ACC 777;SPE 77;*SAV 0\n")
            host.board.run_until(lambda: host.board.resets > offset, 1)  # noqa: B023
            found = host.ask("RTD1:FILT?;:AXIS1:ACC?;SPE?")
            assert host.errors() == []
            if found != old:
                break
        assert found == "77;777;77.000"
        assert offset == len(host.board.files()[(FILE_A, FILE_B)[earlier_saves % 2]])


def test_a_save_waits_for_the_motor_and_moves_none_of_its_steps():
    def step_times(line):
        with application(without=["oltc"]) as host:
            host.do("AXIS1:SPE 100;*SAV 0")
            edges = host.edges(*PHASES)
            host.do("AXIS1:MOVE:TO 400")
            host.run(0.5)
            host.do(line)
            host.run(3)
            assert (host.board.flash.writes, host.ask("SYST:MOV?")) == (1, "1")
            host.run(1.2)
            return [time_s for time_s, _, _ in edges], host.board.flash.writes

    (undisturbed, _), (saving, writes) = step_times("*WAI"), step_times("RTD1:FILT 2;*SAV 0")
    assert writes == 2 and saving == pytest.approx(undisturbed, abs=1e-6)


def test_no_script_gets_more_than_the_write_budget(host):
    for number in range(100):
        host.do(f"RTD1:FILT {2 + number};*SAV 0")
    assert host.errors_of("RTD1:FILT 500;*SAV 0") == [-311]
    pass_time(host, 20 * MINUTE_S)
    assert host.board.flash.writes == 100
    host.do("*SAV 0")
    assert newest(host)["RTD1"] == {"FILTer": 500}


def test_a_day_of_restless_changes_leaves_a_reserve_for_sav(host):
    listing = host.app.table.listings[1]
    for _ in range(24 * 60):
        listing.changed = True
        pass_time(host, MINUTE_S)
    assert host.board.flash.writes == pytest.approx(80 + 72, abs=1)
    host.do("RTD1:FILT 2;*SAV 0")


def test_counters_are_stored_and_outlive_rst():
    with application() as host:
        host.do("OLTC:MODE MAN;*SAV 0")
        host.run(1)
        host.do("OLTC:TAP:MOVE RAIS")
        host.run(5)
        assert "OPERations" not in newest(host)["OLTC"]
        pass_time(host, MINUTE_S)
        host.board.reset()
        assert host.ask("*RST;:OLTC:OPER?;MODE?") == "1;AUTO"


def test_a_full_disk_is_reported_and_spoils_nothing(host):
    host.do("RTD1:FILT 2;*SAV 0")
    capacity, host.board.flash.capacity = host.board.flash.capacity, 0
    assert host.errors_of("RTD1:FILT 3;*SAV 0") == [-311]
    pass_time(host, 9 * MINUTE_S)
    assert (host.board.flash.writes, host.ask("SYST:UNS?")) == (2, "1")
    host.board.flash.capacity = capacity
    pass_time(host, 2 * MINUTE_S)
    assert newest(host)["RTD1"] == {"FILTer": 3}


def test_the_sample_of_format_1_opens_whole():
    with application({FILE_A: SAMPLE.read_bytes()}) as host:
        assert host.ask("OLTC:SETP?;OPER?;DEL:CURV?;:AXIS1:SPE?") == "101.25;2;INVERSE;250.000"
        assert host.errors_of("RTD1:FILT 2;*WAI;FILT 1;*SAV 0") == []
        sample, saved = json.loads(SAMPLE.read_bytes().splitlines()[0])["stations"], newest(host)
    assert FILE_B in host.board.files()
    # The plant's tap changer stands elsewhere, and that is noticed at once.
    for stations in (sample, saved):
        del stations["OLTC"]["TAP:LAST"]
    assert len(saved["OLTC"].pop("names").split()) == len(saved["OLTC"]["learned"])
    del saved["OLTC"]["learned"][len(sample["OLTC"]["learned"]) :]
    assert saved == sample


def learned_after_loading(record):
    with application({FILE_A: stored({"OLTC": record})}) as host:
        host.ask("*OPC?")
        regulator = host.app.tasks[0].stations[0].controller
        return dict(zip(regulator.learned_names().split(), regulator.learned or (), strict=True))


def test_learned_words_come_back_by_name_and_the_rest_keep_their_defaults():
    regulator = Regulator()
    fresh = dict(zip(regulator.learned_names().split(), regulator.learned, strict=True))
    record = {"learned": [7, 8, 9], "names": "drop.noise gone rise.offset"}
    assert learned_after_loading(record) == fresh | {"drop.noise": 7, "rise.offset": 9}
    assert learned_after_loading(record | {"names": "drop.noise"}) == fresh


def test_the_nameless_words_of_the_first_release_keep_their_places():
    learned = learned_after_loading({"learned": list(range(46))})
    places = {"pace": 0, "widening": 1, "rise.forward": 2, "rise.readings": 18, "drop.residual": 45}
    assert {name: learned[name] for name in places} == places


def test_a_newer_format_is_reported_and_kept_until_sav():
    files = {FILE_A: stored({"RTD1": {"FILTer": 5}}), FILE_B: stored({}, 2, format=2)}
    with application(files, without=["oltc"]) as host:
        assert "a newer firmware" in host.ask("SYST:ERR?")
        host.do("RTD1:FILT 9")
        host.run(5)
        assert host.board.files() == files
        host.do("*SAV 0")
        host.board.reset()
        assert (host.errors(), host.ask("RTD1:FILT?")) == ([], "9")


@pytest.mark.parametrize(
    "record",
    [
        {"FILTer": 5, "PERiod": 0},
        {"FILTer": 5, "PERiod": "1"},
        {"FILTer": True},
        {"FILTer": 5, "ALARm:LOW": 20, "ALARm:HIGH": 10},
        [],
    ],
)
def test_an_unusable_station_gets_its_defaults_and_says_so(record):
    with application({FILE_A: stored({"RTD1": record, "AXIS1": {"ACCeleration": 900}})}) as host:
        assert host.ask("RTD1:FILT?;:AXIS1:ACC?") == "1;900"
        assert host.ask("SYST:ERR?").startswith('-315,"Configuration memory lost;RTD1 has its')


def test_two_damaged_files_are_reported():
    content = stored({"RTD1": {"FILTer": 5}})
    with application({FILE_A: content.replace(b"5", b"6", 1), FILE_B: b"\xff" * 99}) as host:
        assert (host.errors(), host.ask("RTD1:FILT?")) == ([-315], "1")


def test_a_station_that_the_profile_lacks_keeps_its_record():
    with application({FILE_A: stored({"OLTC": {"SETPoint": 10200}})}, without=["oltc"]) as host:
        host.do("RTD1:FILT 2;*SAV 0")
        files = host.board.files()
    with application(files) as host:
        assert host.ask("OLTC:SETP?;:RTD1:FILT?") == "102.00;2"
