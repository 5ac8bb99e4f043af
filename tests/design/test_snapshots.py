import json

import pytest

from intakt.link.snapshot import Snapshot
from intakt.oltc.regulator import Regulator
from intakt_design.errors import InputError
from intakt_design.snapshots import restore
from tests.support.snapshots import text_of


def timing_regulator():
    regulator = Regulator()
    regulator.inputs.voltage_bp, regulator.inputs.position = 9700, 10
    regulator.step(0)
    regulator.step(45_000)
    return regulator


def with_attribute(name, node):
    kind, number, attributes = json.loads(text_of(Regulator()))
    return json.dumps([kind, number, attributes | {name: node}])


def test_the_twin_goes_on_where_the_original_stood():
    original = timing_regulator()
    twin = restore(text_of(original))
    assert text_of(twin) == text_of(original)
    twin.step(14_999)
    assert twin.outputs.relay == 0
    twin.step(1)
    assert twin.outputs.relay == 1


def test_it_holds_the_state_of_one_moment_whatever_changes_before_and_after():
    regulator = timing_regulator()
    snapshot = Snapshot(regulator)
    for turn, _ in enumerate(snapshot.take()):
        regulator.step(10)
        regulator.learned[3] += 1
        if turn == 5:
            regulator.learned = regulator.learned[:]
    expected = text_of(regulator)
    regulator.step(15_000)
    regulator.learned[3] += 1
    assert "".join(map(str, snapshot.pieces())) == expected != text_of(regulator)


def test_every_kind_of_data_and_what_is_shared_come_back():
    original = Regulator()
    original.spare = [b"\1", bytearray(2), (None, "text", True), original, original.learned]
    twin = restore(text_of(original))
    assert twin.spare[:3] == original.spare[:3] and type(twin.spare[1]) is bytearray
    assert twin.spare[3] is twin and twin.spare[4] is twin.learned


def test_a_row_that_is_newer_than_the_snapshot_has_its_default():
    state = json.loads(text_of(Regulator()))
    del state[2]["settings"][2]["first_delay_ms"]
    assert restore(json.dumps(state)).settings.first_delay_ms == 60_000


@pytest.mark.parametrize("held", [1.5, {}, print, [0] * 7000])
def test_the_board_refuses_what_is_not_data_or_too_large(held):
    regulator = Regulator()
    regulator.spare = held
    with pytest.raises(ValueError, match="its state"):
        text_of(regulator)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "7",
        "[" * 100_000,
        " " * 300_000 + text_of(Regulator()),
        '["intakt.oltc.regulator.Regulator",0,{}]',
        with_attribute("spare", ["pathlib.Path", 99, {}]),
        with_attribute("spare", ["intakt.settings.Store", 99, {}]),
        with_attribute("spare", ["intakt.oltc.online.array", 99, {}]),
        with_attribute("spare", ["intakt.oltc.later.Part", 99, {}]),
        with_attribute("spare", [99]),
        with_attribute("spare", 1.5),
        with_attribute("spare", 10**30),
        with_attribute("spare", ["f", 99, [1]]),
        with_attribute("spare", ["B", 99, [256]]),
        with_attribute("spare", json.loads('["list",99,[' * 20 + "]]" * 20)),
        with_attribute("step", 1),
        with_attribute("__dict__", 1),
        with_attribute("inputs", ["intakt.oltc.rows.Inputs", 99, {"position": "10"}]),
    ],
    ids=lambda text: text[-40:],
)
def test_anything_else_is_refused_in_one_line(text):
    with pytest.raises(InputError, match=r"^a controller's recorded state cannot be read \(.*$"):
        restore(text)
