"""Keeps text from a file or a board from acting on whatever shows it."""

import re


def printable(text: str) -> str:
    """One line with no escape codes: control characters are spelt out."""
    return "".join(
        character if character.isprintable() else character.encode("unicode_escape").decode()
        for character in text
    )


def excerpt(value: object, longest: int = 40) -> str:
    """A value quoted for an error message, cut short if it is long."""
    shown = repr(value)
    return shown if len(shown) <= longest else shown[: longest - 1] + "…"


def short_form(name: str) -> str:
    """As the console abbreviates it: DEL:FIRS for DELay:FIRSt."""
    return re.sub("[a-z]", "", name)
