"""The shrunk firmware must do what its source does."""

import ast
import builtins
import inspect
import json
import symtable
import traceback

import mpy_cross
import pytest

from intakt.oltc.regulator import Regulator
from intakt_design.build.compiler import shrunk
from intakt_design.build.shrink import shrink, unparse
from intakt_design.build.sources import all_modules, module_at, text_of, tree_of
from intakt_sim.component.wasm import run_32_bit
from tests.support import snapshots

PROGRAM = '''"""A docstring."""
from intakt.compat import TYPE_CHECKING, const
from intakt.controller import IDLE_MS as HOUR_MS
from intakt import parameters

if TYPE_CHECKING:
    from nowhere import Nothing

_LOW = const(-2)
LIMIT = const(HOUR_MS // 1000 + _LOW)
FIRST, SECOND = range(7, 9)
_scale: int = 3


class Base:
    kind: "Nothing"

    def __init__(self, start: int, by: int = 1) -> None:
        self._total = start * by

    def result(self) -> int:
        return self._hook() + self._total

    def _hook(self) -> int:
        """Nothing but a docstring."""


class Derived(Base):
    def _hook(self) -> int:
        self._extra = _LOW**2
        return self._extra + _times(self._total)


def _times(number: int) -> int:
    def twice() -> None:
        nonlocal number
        number *= 2

    twice()
    return sum(number for number in [number] * _scale)


def fail(
    reason: str,
) -> None:
    # A comment.
    raise ValueError(reason)


RESULT = [Derived(5, by=2).result(), LIMIT, SECOND, parameters.NO_VALUE]
'''


def run(source):
    exec(source, namespace := {})
    return namespace


@pytest.mark.parametrize("source", [PROGRAM, shrink(PROGRAM)], ids=["as written", "shrunk"])
def test_a_program_gives_the_same_results_and_fails_on_the_same_line(source):
    namespace = run(source)
    assert namespace["RESULT"] == [4 + 60 + 10, 3598, 8, -(2**30)]
    with pytest.raises(ValueError) as failure:
        namespace["fail"]("why")
    line = traceback.extract_tb(failure.tb)[-1].lineno
    assert PROGRAM.splitlines()[line - 1] == "    raise ValueError(reason)"


@pytest.mark.parametrize(
    "word", ["import", "docstring", "Nothing", "LIMIT", "FIRST", "_total", "_hook", "_scale", "int"]
)
def test_what_a_board_does_not_need_is_gone(word):
    assert word not in shrink(PROGRAM)


def test_a_kernel_keeps_the_types_of_its_arguments():
    kernel = "@micropython.viper\ndef f(_a0: ptr8) -> int:\n    return _a0[0]\n"
    assert shrink(kernel) == kernel


def test_writing_a_module_out_again_changes_none_of_its_bytecode(tmp_path):
    def compiled(source):
        (file := tmp_path / "module.py").write_text(source, "utf-8")
        assert mpy_cross.run("-O3", "-march=armv6m", str(file)).wait() == 0  # No line numbers.
        return file.with_suffix(".mpy").read_bytes()

    for module in all_modules():
        source = text_of(module)
        assert compiled(unparse(ast.parse(source))) == compiled(source), module


@pytest.fixture(scope="module")
def firmware():
    return {module_at(path): source for path, source in shrunk(all_modules()).items()}


def defined_in(source):
    symbols = symtable.symtable(source, "module", "exec").get_symbols()
    return {symbol.get_name() for symbol in symbols if symbol.is_local()}


def globals_read(table):
    own = {symbol.get_name() for symbol in table.get_symbols() if symbol.is_global()}
    return own.union(*map(globals_read, table.get_children()))


def test_no_module_reads_a_name_that_it_has_lost(firmware):
    def undefined(source):
        read = globals_read(symtable.symtable(source, "module", "exec"))
        return read - defined_in(source) - set(dir(builtins))

    for module, source in firmware.items():
        assert undefined(source) <= undefined(text_of(module)) | assembler_words(module), module


def assembler_words(module):
    """Names that a PIO program declares for the type checker, and the assembler supplies."""
    return defined_in(text_of(module)) if "asm_pio" in text_of(module) else set()


def test_no_module_reaches_for_another_s_constant_or_private_name(firmware):
    """As an attribute of a module imported late, say, which the build cannot follow."""
    lost = set().union(*(defined_in(text_of(m)) - defined_in(s) for m, s in firmware.items()))
    for module, source in firmware.items():
        for node in ast.walk(ast.parse(source)):
            owner = ast.unparse(node.value) if isinstance(node, ast.Attribute) else "self"
            if owner not in ("self", "super()") and not owner.startswith(
                ("sys.", "machine", "rp2", "Pin", "SPI")
            ):
                is_private = node.attr.startswith("_") and not node.attr.endswith("__")
                is_constant = node.attr.isupper() and node.attr in lost
                assert not (is_private or is_constant), f"{module}, line {node.lineno}"


def test_every_class_is_at_the_top_level_and_names_one_base_at_most():
    for module in set(all_modules()) - {"intakt.compat", "intakt.chips.unix_machine"}:
        for node in ast.walk(tree_of(module)):
            if isinstance(node, ast.ClassDef):
                assert node in tree_of(module).body, (module, node.name)
                # A group that only adds rows to another has no private member to number.
                adds_rows = all(isinstance(each, ast.Assign | ast.Expr) for each in node.body)
                allowed = [[], [ast.Name], *[[ast.Attribute]] * adds_rows]
                assert [type(base) for base in node.bases] in allowed, (module, node.name)


def test_a_snapshot_holds_the_declared_names_whatever_the_attributes_are_called(firmware):
    on_board = run_32_bit(
        f"{inspect.getsource(snapshots)}\n"
        "from intakt.oltc.regulator import Regulator\n"
        "print(text_of(Regulator()))"
    )
    assert json.loads(on_board) == json.loads(snapshots.text_of(Regulator()))
    assert '"busy_ms"' in on_board and "._busy_ms" not in firmware["intakt.oltc.drive"]
