import csv
import json
import time
from pathlib import Path

import pytest

from intakt_design.bundled import BOARDS
from intakt_host import InputError
from intakt_host.lab.feed import Feed
from intakt_host.lab.recording import Recorder, read_recording
from intakt_host.lab.replay import replay
from intakt_host.lab.session import Session
from intakt_host.link import Link
from intakt_sim.board.server import serve
from tests.support.programs import intakt

FORMATS = Path(__file__).parents[2] / "formats"


def poll_until(feed, done):
    deadline, news = time.monotonic() + 100, []
    while not done():
        assert time.monotonic() < deadline
        news += feed.poll()
    return news


def record(path):
    """Begins in the middle of a move and of the regulator's delay, which ends in two taps."""
    with serve("pico", speed=5) as served, Link(served.url, 20) as link:
        session = Session(link)
        session.ask("OLTC:DEL:FIRS 6;:OLTC:DEL:NEXT 1;:OLTC:SETP 103;:AXIS1:MOVE:TO 3000")
        feed = Feed(session, [], 0.5, path)
        feed.start()
        poll_until(feed, lambda: feed.time_s > 1)
        for line in ("axis1.speed 800", "axis1.move.to -100", "rtd1.filter 4", "rtd1.initiate on"):
            feed.typed.put(line)
        poll_until(feed, lambda: feed.time_s > 20)
        feed.stop()


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    record(path := tmp_path_factory.mktemp("recording") / "field.csv")
    return path


def edited(path, folder, change):
    (copy := folder / "edited.csv").write_text(
        "".join(change(path.read_text("utf-8").splitlines(True))), "utf-8"
    )
    return copy


def test_a_recording_shows_the_raw_readings_and_the_meters_replay(tmp_path):
    text = (BOARDS / "pico.toml").read_text("utf-8").replace("[oltc]", "[oltc]\nmeters = 3")
    (profile := tmp_path / "metered.toml").write_text(text, "utf-8")
    with serve(profile, speed=5) as served, Link(served.url, 20) as link:
        feed = Feed(Session(link), ["oltc", "network"], 0.5, path := tmp_path / "field.csv")
        feed.start()
        poll_until(feed, lambda: feed.time_s > 3)
        for line in (
            "oltc.remote.high 104.2",
            "network.meter3.age 2",
            "network.meter3.voltage 98.7",
        ):
            feed.typed.put(line)
        poll_until(feed, lambda: feed.time_s > 8)
        feed.stop()
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    for column, raw in (("oltc.remote.last.high", "104.20"), ("network.meter3.last", "98.70")):
        assert {row[f"{column} (%)"] for row in rows} == {"", raw}
    found = replay(read_recording(path), {})
    assert (found.differences, found.gaps) == ([], []) and found.steps["NETwork"] > 5


def test_a_reading_on_demand_is_recorded_and_replays(recording):
    records = [record for record in read_recording(recording) if record.station == "RTD1"]
    steps = "".join(record.fields for record in records if record.kind == "R")
    assert "33=1" in steps and "35=2" in steps
    findings = replay(records, {})
    assert findings.steps["RTD1"] and not findings.differences


def test_a_recording_is_a_plain_table(recording):
    with recording.open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["oltc.tap.position"]]
    assert [rows[0]["oltc.tap.position"], rows[-1]["oltc.tap.position"]] == ["10", "12"]
    assert rows[0]["axis1.state"] == "moving"
    assert float(rows[-1]["rtd1.temperature (°C)"]) == pytest.approx(25, abs=0.2)


def test_its_own_settings_show_no_difference(recording):
    result = intakt("replay", recording, "--json")
    found = json.loads(result.stdout)
    assert (result.returncode, found["differences"], found["gaps"]) == (0, [], [])
    assert all(found["steps"][station] > 10 for station in ("OLTC", "METer", "RTD1", "AXIS1"))


def test_a_shorter_delay_raises_the_tap_sooner(recording):
    def first_raise(delay_s):
        found = replay(read_recording(recording), {"oltc.delay.first": delay_s}).differences
        assert {difference.name.partition(".")[0] for difference in found} == {"oltc"}
        relay = next(difference for difference in found if difference.name == "oltc.drive.relay")
        return relay.from_s, relay.recorded, relay.replayed

    sooner, later = first_raise(4), first_raise(60)
    assert (sooner[1:], later[1:]) == (("none", "raise"), ("raise", "none"))
    assert later[0] - sooner[0] == pytest.approx(2, abs=0.55)


def test_a_difference_exits_1_and_an_unknown_setting_2(recording):
    differing = intakt("replay", recording, "--set", "rtd1.alarm.high=10")
    assert differing.returncode == 1
    assert "rtd1.alarm.state was none, and is now high" in differing.stdout
    unknown = intakt("replay", recording, "--set", "oltc.setpint=100")
    assert (unknown.returncode, "did you mean 'oltc.setpoint'" in unknown.stderr) == (2, True)


def test_a_gap_is_reported(recording, tmp_path):
    path = edited(recording, tmp_path, lambda lines: lines[:20] + lines[25:])
    result = intakt("replay", path)
    assert result.returncode == 1
    assert "gap: rows are missing between 19 and 25" in result.stdout
    assert "gap: OLTC lacks steps" in result.stdout
    assert "No difference." in result.stdout


@pytest.mark.parametrize("kept", [0.01, 0.3, 0.7, 0.95])
def test_a_recording_torn_by_a_kill_replays_as_far_as_it_goes(recording, tmp_path, kept):
    path = edited(
        recording, tmp_path, lambda rows: [*rows[:20], rows[20][: int(kept * len(rows[20]))]]
    )
    found = replay(read_recording(path), {})
    assert (found.steps["OLTC"] > 5, found.differences, found.gaps) == (True, [], [])


@pytest.mark.parametrize("version", [1, 2])
def test_a_recording_of_each_format_opens_whole(tmp_path, version):
    sample = FORMATS / f"recording-{version}.csv"
    found = replay(read_recording(sample), {})
    assert (found.differences, found.gaps) == ([], [])
    counted = {r.station: int(r.fields) for r in read_recording(sample) if r.kind == "E"}
    assert found.steps == counted and counted["AXIS1"] > 100
    newer = edited(
        sample, tmp_path, lambda rows: [rows[0].replace(f"format {version}", "format 3"), *rows[1:]]
    )
    with pytest.raises(InputError, match=r"format 3.*update intakt"):
        list(read_recording(newer))


def test_a_recording_of_format_1_that_begins_in_a_tap_replays():
    found = replay(read_recording(FORMATS / "recording-1-tapping.csv"), {})
    assert (found.steps["OLTC"] > 20, found.differences, found.gaps) == (True, [], [])


def test_a_reset_is_lived_through_and_marked(served, tmp_path):
    with Link(served.url, 20) as link:
        feed = Feed(Session(link), ["rtd1"], 0.1, path := tmp_path / "reset.csv")
        feed.start()
        poll_until(feed, lambda: feed.time_s > 2)
        with served.paused() as stand:
            stand.board.reset()
        news = poll_until(feed, lambda: "I,,|" in path.read_text("utf-8"))
        resumed_s = feed.time_s
        poll_until(feed, lambda: feed.time_s > resumed_s + 10)
        feed.stop()
    assert "connected again; last reset (power)" in news[-1].text
    found = replay(read_recording(path), {})
    assert [gap.text for gap in found.gaps] == ["the board reset, or the link was lost"]
    assert found.differences == []


def test_a_full_recording_goes_on_in_a_new_file(served, tmp_path, monkeypatch):
    monkeypatch.setattr(Recorder, "full", property(lambda recorder: recorder._rows > 30))
    (tmp_path / "long.csv").write_text("an earlier recording")
    with Link(served.url, 20) as link:
        feed = Feed(Session(link), ["rtd1"], 0.1, tmp_path / "long.csv")
        feed.start()
        poll_until(feed, (tmp_path / "long.3.csv").exists)
        feed.stop()
    assert (tmp_path / "long.1.csv").read_text() == "an earlier recording"
    for name in ("long.2.csv", "long.3.csv"):
        found = replay(read_recording(tmp_path / name), {})
        assert (found.steps["RTD1"] > 0, found.differences, found.gaps) == (True, [], [])
