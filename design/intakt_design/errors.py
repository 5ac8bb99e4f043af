"""Errors that are the user's to mend. Each is one line that names the cause and the mend."""

import difflib
from collections.abc import Iterable


class IntaktError(Exception):
    """A check or a board failed."""

    exit_status = 1


class InputError(IntaktError, ValueError):
    """A file, an argument or a value cannot be used."""

    exit_status = 2


def suggest(wrong: str, known: Iterable[str]) -> str:
    """The mend for a name that is not among the known ones."""
    names = list(known)
    # Numbers that look alike are not alike.
    if not wrong.isdecimal() and (close := difflib.get_close_matches(wrong.lower(), names, n=1)):
        return f"did you mean '{close[0]}'?"
    shown = ", ".join(names[:20]) + (", …" if len(names) > 20 else "")
    return f"use one of: {shown}" if names else "remove it"
