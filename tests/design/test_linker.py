"""The linked firmware must do what its modules do."""

import ast
import os
import sys
from pathlib import Path
from unittest import mock

import pytest

from intakt_design.build import installed_files
from intakt_design.build.linker import PUBLIC
from intakt_design.build.linker.numbering import MICROPYTHONS, members_of
from intakt_design.build.sources import all_modules, tree_of
from intakt_design.profiles.profile import load_profile
from intakt_host.lab.recording import Record
from intakt_host.lab.replay import replay
from intakt_host.lab.stream import TELEMETRY, Decoder
from intakt_sim.board.stand import Stand, simulated_board
from intakt_sim.catalogue import load_scenario
from intakt_sim.scenario import Context
from tests.support.application import Host
from tests.support.linked import linked_board

# What a profile does without stands as None, in a branch that it never takes.
pytestmark = pytest.mark.filterwarnings("ignore:'NoneType' object is not callable")

DATA = Path(__file__).parents[1] / "data"
BOARDS = ["pico", "esp32", str(DATA / "crowded-bay.toml"), str(DATA / "thyristor-bay.toml")]
SEEDS = range(1, 6)
LINES = (
    *("*TST?", "*ESE 300", "*RST", "*SAV 0", "OLTC:SETP 5", "OLTC:SETP? MAX", "RTD1:PER 500 ms"),
    *(
        "AXIS1:MODE WRONG",
        "CAM:LOAD:BEG 1,9,0",
        "CAM:LOAD:DATA 0,0,1,2,0",
        "CAM:LOAD:END 1",
        "CAM:ENG",
    ),
)


@pytest.mark.parametrize("board", [*BOARDS, "oven"], ids=lambda board: Path(board).stem)
def test_a_campaign_goes_as_it_does_on_the_modules(board):
    scenario = load_scenario("campaign", {"board": board}).scenario

    def outcomes():
        runs = (scenario.model_copy(update={"seed": seed}).run(Context()) for seed in SEEDS)
        return [(run.violations, run.figures, run.tables) for run in runs]

    with mock.patch("intakt_sim.campaign.scenario.simulated_board", linked_board):
        linked = outcomes()
    assert linked == outcomes()
    assert not any(violations for violations, *_ in linked)


def conversation(make, profile):
    with make(profile) as board:
        Stand(board, profile)
        host, said = Host(board), []
        for station in profile.stations():
            said.append(host.ask(f"SYST:CAT? {station}"))
        for line in LINES:
            said.append(host.ask(f"{line}\n:SYST:ERR?"))
            host.run(0.3)
            said.append(board.receive())
        assert board.errors == []
        return said


def test_the_console_answers_alike_once_the_start_up_code_is_freed():
    profile = load_profile(BOARDS[2])
    assert conversation(linked_board, profile) == conversation(simulated_board, profile)


def test_a_recording_replays_on_the_pc_across_the_learners_arrival():
    profile = load_profile("pico")
    with linked_board(profile) as board:
        Stand(board, profile)
        board.send(b"SYST:REC ON;:AXIS1:MOVE:TO 300\n")
        board.run(3)
        assert "intakt._online" not in board.load("sys").modules
        board.send(b"OLTC:ONL:MODE LOAD\n")
        board.run(3)
        assert "intakt._online" in board.load("sys").modules
        board.send(b"SYST:REC OFF\n")
        board.run(1)
        lines = filter(None, map(Decoder().decode, board.receive().decode().splitlines()))
    found = replay((Record(*line) for line in lines if line.kind != TELEMETRY), {})
    assert found.differences == [] and found.steps["OLTC"] > 8 and found.steps["AXIS1"] > 20


def test_a_pico_loads_the_learner_and_the_recorder_beside_a_running_motor(pico):
    profile = load_profile("pico")
    board = pico(files=installed_files(profile, "armv6m"))
    stand = Stand(board, profile)
    board.ask("MET:INT 0.1;:SYST:TEL:SEL AXIS1;:AXIS1:RUN 400;*OPC?", within_s=20)
    board.run(0.1)
    board.send(b"OLTC:REM:HIGH 102;LOW 98\n")
    assert board.ask("*OPC?;*OPC?;:OLTC:REM:LAST:HIGH?;LOW?", within_s=2) == "1;1;102.00;98.00"
    board.send(b"SYST:REC ON\n")
    board.read_until(b",S,AXIS1,", within_s=2)
    board.send(b"AXIS1:STAT?;FAUL?\n")
    board.read_until(b"RUNNING;NONE\n", within_s=1)
    assert (board.resets, stand.violations()) == (0, [])


def test_a_program_on_the_board_still_imports_the_public_names():
    profile = load_profile(BOARDS[2])
    files = linked_board(profile).files()
    present = [module for module in PUBLIC if f"{module.replace('.', '/')}.py" in files]
    with linked_board(profile) as board:
        board.ask("*OPC?")
        board.send(b"\x03")
        board.read_until(b"maintenance")
        board.load("sys").modules.pop("intakt")
        regulator = board.load("intakt.oltc.regulator").Regulator()
        assert all(hasattr(board.load(each), name) for each in present for name in PUBLIC[each])
    regulator.apply(setpoint_bp=10_100, first_delay_ms=30_000)
    regulator.inputs.position, regulator.inputs.voltage_bp = 10, 9_850
    regulator.step(regulator.step(0))
    assert regulator.outputs.relay == 1 and len(present) > 10


@pytest.mark.parametrize("port", ["rp2", "esp32", "stm32"])
def test_no_attribute_of_micropythons_own_objects_is_numbered(port):
    stubs = Path(sys.prefix, "stubs", port)
    if not stubs.is_dir() and not os.environ.get("CI"):
        pytest.skip("make test installs MicroPython's stubs")
    trees = [tree_of(module) for module in all_modules() if "unix" not in module]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    imported |= {each.name for node in nodes if isinstance(node, ast.Import) for each in node.names}
    used = {name.partition(".")[0] for name in imported} | {"builtins"}
    files = [file for file in stubs.rglob("*.pyi") if used & {file.stem, file.parent.name}]
    theirs = set()
    for node in (node for file in files for node in ast.walk(ast.parse(file.read_bytes()))):
        if isinstance(node, ast.FunctionDef | ast.AnnAssign):
            theirs.add(node.name if isinstance(node, ast.FunctionDef) else ast.unparse(node.target))
    ours = {name for name in members_of(n for tree in trees for n in tree.body) if name[0] != "_"}
    assert {"read_u16", "readinto"} <= theirs
    assert ours & theirs <= MICROPYTHONS
