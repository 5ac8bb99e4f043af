"""Kernels are right however they are compiled, and one that is not stops the board."""

import ast
import sys

import pytest

from intakt_design.build import firmware_sources
from intakt_design.build.compiler import compile_sources, shrunk
from intakt_design.build.sources import all_modules, closure, module_at, text_of
from intakt_design.divider.exports import micropython_module
from intakt_design.errors import IntaktError
from intakt_design.profiles.profile import load_profile
from intakt_sim.board.simulated import SimulatedBoard
from intakt_sim.component.viper import kernels, miscompiled
from tests.support.application import application
from tests.support.tables import cam_table, pt100_table
from tests.support.unix import run_unix

KERNELS = {
    module: names
    for module in all_modules()
    if (names := {kernel.name for kernel in kernels(ast.parse(text_of(module)))})
}
PROVE_ALL = "".join(f"import {module}\n" for module in KERNELS)
PROVE_ALL += "from intakt.kernels import PROVEN\nprint(len(set(PROVEN)))"


def with_the_old_indexing(source):
    """The first release made `row` its third variable, which viper keeps in a register."""
    first = "    left = words[RISE]\n"
    assert source.count(first) == 1
    return source.replace(first, f"    row = HEADER\n{first}")


def test_nothing_that_a_user_receives_would_be_miscompiled():
    sources = closure(KERNELS) | firmware_sources(load_profile("pico"))
    sources["exported.py"] = micropython_module(pt100_table())
    assert len(KERNELS) > 10
    assert {path: found for path, text in sources.items() if (found := miscompiled(text))} == {}


def test_the_old_indexing_is_found_with_no_image():
    source = with_the_old_indexing(text_of("intakt.divider"))
    ((line, mend),) = miscompiled(source)
    assert "words[row]" in source.splitlines()[line - 1] and "[row + 0]" in mend


@pytest.mark.parametrize(
    ("line", "faulty"),
    [
        ("return words[at]", True),
        ("words[at] = 1", True),
        ("return words[int(at)]", True),
        ("return ptr16(words)[third]", True),
        ("halves = ptr16(words); return halves[at]", True),
        ("return -at", True),
        ("return ~third", True),
        ("return words[at + 0]", False),
        ("return ptr8(words)[at]", False),
        ("fourth = 2; return words[fourth] + -fourth", False),
    ],
)
def test_each_way_to_spoil_a_register_is_found(line, faulty):
    source = f"@micropython.viper\ndef f(words: ptr32, at: int):\n third = 1\n {line}\n"
    assert [number for number, _ in miscompiled(source)] == [4] * faulty


@pytest.mark.parametrize("module", KERNELS)
def test_each_kernel_is_tried_when_its_module_is_imported(module):
    called, before = set(), sys.getprofile()
    with SimulatedBoard({"intakt/__init__.py": b""}) as board:
        sys.setprofile(lambda frame, *_: called.add((frame.f_globals["__name__"], frame.f_code)))
        try:
            board.load(module)
        finally:
            sys.setprofile(before)
    assert KERNELS[module] <= {code.co_name for home, code in called if home == module}


def test_the_unix_ports_viper_gives_the_known_answers():
    stand_in = "import intakt.chips.unix_machine as m; sys.modules['machine'] = m\n"
    assert int(run_unix(stand_in + PROVE_ALL)) == len(KERNELS)


def test_a_wrong_answer_is_named_and_nothing_is_measured_or_moved():
    wrong = text_of("intakt.divider").replace("words[row + 4]", "words[row + 3]")
    with application({"intakt/divider.py": wrong.encode()}, supply=0.9) as host:
        edges = host.edges(4, 5, 12, 13, 14, 15)
        host.send(b"RTD1:TEMP?\n")
        host.run(2)
        said = host.board.receive().decode()
        assert not (host.board.running or any(level for *_, level in edges))
    assert said.startswith("Traceback") and "KernelError: divide is miscompiled" in said


def as_files(sources, compiler):
    if compiler == "mpy-cross":
        return compile_sources(sources, "armv6m")
    return {path: text.encode() for path, text in sources.items()}


@pytest.mark.parametrize("compiler", ["the board", "mpy-cross"])
def test_the_pico_gives_the_known_answers(pico, compiler):
    own = {f"{module.replace('.', '/')}.py": text_of(module) for module in KERNELS}
    # A source hides the compiled file beside it.
    board = pico(*KERNELS, files=as_files(own, compiler))
    assert int(board.exec(PROVE_ALL, within_s=60)) == len(KERNELS)


@pytest.mark.parametrize("compiler", ["the board", "mpy-cross"])
def test_an_exported_table_gives_the_pcs_answers_on_the_pico(pico, compiler):
    tables = {"pt100": pt100_table(), "turns": cam_table(True)}
    sources = {f"{name}.py": micropython_module(table) for name, table in tables.items()}
    board = pico(files=as_files(sources, compiler))
    for name, table in tables.items():
        inputs = range(table.first, table.last + 1, 41)
        printed = board.exec(
            f"from {name} import TABLE, divide\nprint(*[divide(TABLE, x) for x in {inputs}])"
        )
        assert [*map(int, printed.split())] == list(table.outputs()[::41])


def test_the_pico_can_compile_the_shrunk_kernels_too(pico):
    sources = shrunk(KERNELS)
    own = {path: text for path, text in sources.items() if module_at(path) in KERNELS}
    board = pico(files=compile_sources(sources, "armv6m") | as_files(own, "the board"))
    assert int(board.exec(PROVE_ALL, within_s=60)) == len(KERNELS)


def test_the_old_indexing_stops_a_pico_that_would_miscompile_it(pico):
    sources = {
        "intakt/divider.py": with_the_old_indexing(text_of("intakt.divider")),
        "exported.py": with_the_old_indexing(micropython_module(pt100_table())),
    }
    board = pico("intakt.divider", files=as_files(sources, "the board"))
    if board.exec("import sys; print(sys.implementation.version[:2] > (1, 27))").strip() == "True":
        pytest.skip("MicroPython 1.28 has mended its emitter")
    for module in ("intakt.divider", "exported"):
        with pytest.raises(IntaktError, match="divide is miscompiled"):
            board.exec(f"import {module}")
