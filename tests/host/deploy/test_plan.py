"""Plans are carried out on a model of a disk, and the boot rule is checked after every step."""

from pathlib import Path, PurePosixPath

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intakt_design.build.slots import SLOTS, Seal
from intakt_design.errors import IntaktError
from intakt_host.deploy.plan import FOLDER, Entry, Survey, plan_update
from tests.support.updates import slot_of

FORMATS = Path(__file__).parents[2] / "formats"


def survey(disk):
    """A disk maps a path to its bytes, or to None for a folder."""
    entries = {p: Entry(FOLDER, "") if data is None else Entry.of(data) for p, data in disk.items()}
    seals = {slot: Seal.decode(disk.get(f"{slot}/seal", b"")) for slot in SLOTS}
    return Survey(entries, {slot: seal for slot, seal in seals.items() if seal}, 4096, 100)


def carry_out(disk, step):
    path, *others = step.arguments
    made = others[0] if step.action in ("copy", "rename") else path
    assert str(PurePosixPath(made).parent) in (".", *disk)
    match step.action:
        case "write":
            disk[path] = step.content
        case "copy":
            disk[made] = disk[path]
        case "rename":
            disk[made] = disk.pop(path)
        case "mkdir":
            assert path not in disk
            disk[path] = None
        case "remove" | "rmdir":
            assert (disk.pop(path) is None) == (step.action == "rmdir")
            assert not any(other.startswith(f"{path}/") for other in disk)


def newest(disk):
    seals = survey(disk).seals
    return max(seals, key=seals.get, default=None)


def install(disk, firmware, stub=b"stub", **options):
    plan = plan_update(survey(disk), firmware, stub, **options)
    for step in plan.fill + plan.switch:
        carry_out(disk, step)
    disk[f"{plan.slot}/good"] = b""
    return plan


def sent(plan):
    return [step.arguments[0] for step in plan.fill if step.action == "write"]


firmwares = st.dictionaries(
    st.sampled_from(
        ["board.mpy", "intakt/a.mpy", "intakt/a.py", "intakt/a/b.mpy", "intakt/c/d.mpy"]
    ),
    st.sampled_from([b"1", b"2", b""]),
    min_size=1,
)
updates = st.tuples(
    firmwares, st.sampled_from([b"stub 1", b"stub 2"]), st.integers(0, 20), st.booleans()
)


@settings(max_examples=300)
@given(st.lists(updates, min_size=1, max_size=6))
def test_no_step_of_any_history_harms_a_sealed_slot_or_a_users_file(history):
    disk = {"main.py": b"mine", "notes.txt": b"notes"}
    whole, has_run = [], None
    for firmware, stub, cut_after, starts in history:
        plan = plan_update(survey(disk), firmware, stub)
        steps = plan.fill + plan.switch
        whole.append(firmware)
        for step in steps[:cut_after]:
            carry_out(disk, step)
            sealed = [slot_of(disk, slot) for slot in survey(disk).seals]
            assert all(files in whole for files in sealed)
            assert has_run is None or has_run in sealed
            assert disk["notes.txt"] == b"notes"
            assert b"mine" in (disk["main.py"], disk.get("main_saved.py"))
        if cut_after >= len(steps):
            assert (slot_of(disk, newest(disk)), disk["main.py"]) == (firmware, stub)
            if starts:
                disk[f"{newest(disk)}/good"], has_run = b"", firmware
                again = plan_update(survey(disk), firmware, stub)
                assert not again.fill and not again.switch


def test_only_what_neither_slot_holds_is_sent():
    disk = {}
    install(disk, {"a.mpy": b"1", "b.mpy": b"1"})
    assert sent(install(disk, {"a.mpy": b"1", "b.mpy": b"2"})) == ["intakt-b/b.mpy"]
    assert sent(install(disk, {"a.mpy": b"1", "b.mpy": b"1"})) == []
    assert newest(disk) == "intakt-a"


def test_an_edited_stub_is_saved_beside_earlier_saves():
    disk = {"main.py": b"first"}
    install(disk, {"a.mpy": b"1"})
    disk["main.py"] += b" and a line of mine"
    assert install(disk, {"a.mpy": b"1"}).saved_main_as == "main_saved_2.py"
    assert disk["main_saved.py"] == b"first"
    assert disk["main_saved_2.py"] == b"stub and a line of mine"


def test_an_older_stub_is_replaced_and_not_saved():
    disk = {}
    install(disk, {"a.mpy": b"1"}, b"old stub")
    assert install(disk, {"a.mpy": b"2"}, b"new stub").saved_main_as is None
    assert disk["main.py"] == b"new stub"


def test_in_place_leaves_one_firmware():
    disk = {}
    for content in (b"1", b"2"):
        install(disk, {"intakt/a.mpy": content})
    install(disk, {"intakt/a.mpy": b"3"}, in_place=True)
    assert [slot_of(disk, slot) for slot in SLOTS] == [{}, {"intakt/a.mpy": b"3"}]


def test_the_first_format_of_seal_opens():
    assert Seal.decode((FORMATS / "seal-1.json").read_bytes()) == (7, "e3b0c44298fc1c14")


def test_a_newer_seal_is_refused():
    with pytest.raises(IntaktError, match="newer intakt"):
        Seal.decode(b'{"format": 2}')
