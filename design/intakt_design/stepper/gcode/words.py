"""Splits a line into words, each a letter and a number."""

import re
from decimal import Decimal

from intakt_design.stepper.gcode.record import LineError, Record
from intakt_design.text import excerpt

LONGEST_LINE = 1000
"""Not counting comments and spaces."""
LONGEST_NUMBER = 40
LARGEST_NUMBER = 10**9

Word = tuple[str, str]
"""A capital and its number as written, which is empty if the letter stands alone."""

# CAM programs put the names of tools into comments, brackets and all.
_COMMENT = re.compile(r";.*|\((?:[^()]|\([^()]*+\))*+\)|\([^)]*+\)|(\(.*)")
_MESSAGE = re.compile(r"\s*(?:N\s*\d+\s*)?M117(?![\d.])", re.IGNORECASE)
_STRANGER = re.compile("[^ -~]")
_CHECKSUM = re.compile(r"\*\d+$")
_WORD = re.compile(r"([A-Z])([-+]?(?:\d++\.?\d*+|\.\d++)|)")
_WORDS = re.compile(r"(?: *+(?:[A-Z][-+]?(?:\d++\.?\d*+|\.\d++)|[XYZABCE](?![-+.\d])))*+ *")
_OLD_PROGRAM_NUMBER = re.compile(r":O?\d+")
_GRBL_QUESTIONS = frozenset({"?", "$", "$$", "$#", "$G", "$I", "$N"})

_FOREIGN = (
    (
        re.compile(r"^(N\d+)?O(<|\d+(SUB|CALL|IF|DO|WHILE|REPEAT))"),
        "subprograms and loops are not supported; write them out",
    ),
    (re.compile(r"[#\[]"), "parameters and expressions are not supported; write the numbers out"),
    (re.compile(r"^\$"), "grbl's own commands are not G-code; remove it, or write G28 for $H"),
    (re.compile(r"\d,\d"), "a number has a comma in it; write decimals with a point"),
)


def without_comments(line: str) -> str:
    """In capitals. A space stands where each comment was, and nowhere else."""
    if message := _MESSAGE.match(line):
        line = message[0]
    line = "".join(line.split())
    if "(" in line or ";" in line:
        line = _COMMENT.sub(lambda comment: comment[1] or " ", line).strip()
    # Some other letters have capitals that are ASCII.
    return line.upper() if line.isascii() else line


def split(code: str, record: Record) -> list[Word]:
    """The words of a line that has no comments left."""
    if len(code) > LONGEST_LINE:
        raise LineError(f"it has over {LONGEST_LINE} characters of code; put each move on a line")
    if not (code.isascii() and _WORDS.fullmatch(code)):
        code = _without_marks(code, record)
    return _WORD.findall(code)


def number(word: Word) -> Decimal:
    letter, digits = word
    if not digits:
        raise LineError(f"{letter} has no number; give it one")
    if len(digits) > LONGEST_NUMBER:
        raise LineError(f"{letter} has a number of over {LONGEST_NUMBER} characters; round it")
    # The point is kept in sight, as it tells the unit of a dwell.
    value = Decimal(digits + "0" if digits[-1] == "." else digits)
    if not -LARGEST_NUMBER < value < LARGEST_NUMBER:
        raise LineError(f"{excerpt(letter + digits)} is too large; keep under {LARGEST_NUMBER:,}")
    return value


def _without_marks(code: str, record: Record) -> str:
    if stranger := _STRANGER.search(code):
        raise LineError(f"{excerpt(stranger[0])} is not G-code; retype it, or put it in a comment")
    if code.startswith("/"):
        record.note("A line that starts with /", "is run, as block delete is off")
        code = code[1:].lstrip("0123456789")
    if checksum := _CHECKSUM.search(code):
        record.note("A checksum", "is passed over, as it only guards a serial link")
        code = code[: checksum.start()]
    if code in _GRBL_QUESTIONS:
        record.note("A question to grbl", "is passed over")
        return ""
    if _OLD_PROGRAM_NUMBER.fullmatch(code):
        return ""
    understood = _WORDS.match(code)
    assert understood
    if rest := code[understood.end() :]:
        raise LineError(_why_unreadable(code, rest))
    return code


def _why_unreadable(code: str, rest: str) -> str:
    if rest.startswith("("):
        return "a comment is not closed; end it with ) on the same line"
    for pattern, reason in _FOREIGN:
        if pattern.search(code):
            return reason
    return f"cannot read {excerpt(rest)}; write each word as a letter and a number, as in X1.5"
