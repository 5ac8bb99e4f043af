"""Picks a command, and turns errors into one line and an exit status."""

import io
import os
import sys

from intakt import VERSION
from intakt_design.errors import InputError, IntaktError, suggest
from intakt_design.files.clashes import guarding_inputs
from intakt_design.text import excerpt, printable
from intakt_host import commands, interrupts

# What Typer returns in place of a KeyboardInterrupt.
_INTERRUPTED = 130
_USAGE = """\
Usage: intakt [--debug] COMMAND [ARGS]...

  Simulate, design for, flash and monitor integer-only MicroPython controllers.
"""
_OPTIONS = """\
Options:
  --debug     Show an error's traceback
  --version   Show the version
  -h, --help  Show this message, or after a command its own
"""


def run() -> int:
    """The exit status of the command line. An interrupt is the caller's to report."""
    for stream in (sys.stdout, sys.stderr):
        # A Windows code page lacks Ω and ≤, which is no reason to fail.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        with guarding_inputs():
            status = _run(_arguments())
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has all it wants, as `head` does. Python would complain again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0
    except Exception as error:
        if "--debug" in sys.argv:
            raise
        if interrupts.interrupted() and not isinstance(error, IntaktError):
            # An extension that is being imported makes an error of its own out of an interrupt.
            raise KeyboardInterrupt from error
        explained = _explain(error)
        print(f"intakt: {printable(str(explained))}", file=sys.stderr)
        status = explained.exit_status
    if status == _INTERRUPTED:
        raise KeyboardInterrupt
    return status


def uses_a_board() -> bool:
    return any(name in commands.SUMMARIES["With a board"] for name in _arguments()[:1])


def _arguments() -> list[str]:
    return [argument for argument in sys.argv[1:] if argument != "--debug"]


def _run(arguments: list[str]) -> int:
    name = arguments[0] if arguments else "--help"
    if name in commands.NAMES:
        return commands.load(name)(arguments, prog_name="intakt", standalone_mode=False) or 0
    if name == "--version":
        print(f"intakt {VERSION}")
    elif name in ("-h", "--help"):
        _print_help()
    else:
        raise InputError(f"there is no command {excerpt(name)}; {suggest(name, commands.NAMES)}")
    return 0


def _print_help() -> None:
    """Typer's own would import every command first."""
    print(_USAGE)
    for heading, summaries in commands.SUMMARIES.items():
        print(f"{heading}:", *(f"  {name:9}{text}" for name, text in summaries.items()), sep="\n")
        print()
    print(_OPTIONS, end="")


def _explain(error: Exception) -> IntaktError:
    if isinstance(error, IntaktError):
        return error
    import typer

    if isinstance(error, typer.Abort):
        return IntaktError("stopped")
    if usage := getattr(error, "format_message", None):
        context = getattr(error, "ctx", None)
        if usage().startswith("Usage:"):
            print(usage())
            return InputError("name one of these commands")
        command = context.command_path if context else "intakt"
        return InputError(f"{' '.join(usage().split()).rstrip('.')}; see '{command} --help'")
    return IntaktError(f"unexpected {type(error).__name__}: {error}; --debug shows where")
