"""Takes a file through its lines, from its start to the end of its program."""

import re
from decimal import Context, localcontext
from pathlib import Path

from intakt_design.errors import InputError
from intakt_design.files.decoding import MEGABYTE, read_text
from intakt_design.stepper.gcode.blocks import Block
from intakt_design.stepper.gcode.dialect import Dialect
from intakt_design.stepper.gcode.interpreter import Interpreter
from intakt_design.stepper.gcode.record import LineError, Record
from intakt_design.stepper.gcode.words import LONGEST_NUMBER, split, without_comments
from intakt_design.stepper.paths.program import Machine, Program

MOST_BYTES = 20 * MEGABYTE
MOST_LINES = 1_000_000

# So many digits that no sum of a file's numbers is ever rounded.
_EXACT = Context(prec=2 * LONGEST_NUMBER)
_PERCENT = re.compile(r"(?:N\d+)?%(?P<text>.*)")
_MOTION = re.compile(r"[XYZAIJ][-+.\d]|G0*28")


def read_gcode(path: Path, machine: Machine) -> Program:
    return parse_gcode(read_text(path, most_bytes=MOST_BYTES), machine, str(path))


def parse_gcode(text: str, machine: Machine, name: str = "G-code") -> Program:
    """The program, or an InputError that names the first line that cannot be run."""
    lines = _lines(text, name)
    record = Record(name)
    try:
        with localcontext(_EXACT):
            _run(lines, Interpreter(machine, Dialect(lines), record), record)
    except LineError as error:
        raise InputError(f"{name}, line {record.line}: {error}") from None
    _note_motion_after_end(lines, record)
    return record.program


def _lines(text: str, name: str) -> list[str]:
    if len(text) > MOST_BYTES:
        raise InputError(f"{name} is over the limit of {MOST_BYTES // MEGABYTE} MB; shorten it")
    # DOS ends a file with Ctrl-Z.
    text = text.removeprefix("\ufeff").rstrip("\x1a \t\r\n")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") >= MOST_LINES:
        raise InputError(f"{name} is over the limit of {MOST_LINES:,} lines; split it")
    return text.split("\n")


def _run(lines: list[str], interpreter: Interpreter, record: Record) -> None:
    """Leaves the record at the last line that was obeyed."""
    opened_by_percent = has_code = False
    for number, line in enumerate(lines, 1):
        if not (code := without_comments(line)):
            continue
        record.line = number
        if not (percent := "%" in code and _PERCENT.match(code)):
            has_code = True
            interpreter.obey(Block(split(code, record)), line)
            if interpreter.ended:
                return
        elif percent["text"]:
            record.note("The text after a %", "is passed over")
        elif not has_code:
            opened_by_percent = True
        elif opened_by_percent:
            break
    if not has_code:
        raise InputError(f"{record.program.name} holds no G-code; export it again")
    interpreter.run_out()


def _note_motion_after_end(lines: list[str], record: Record) -> None:
    end = record.line
    for number, line in enumerate(lines[end:], end + 1):
        if _MOTION.search(without_comments(line)):
            record.line = number
            record.note("A move", f"is not run, nor any after it: the program ends on line {end}")
            return
