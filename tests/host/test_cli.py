import subprocess
import sys

import pytest
import typer.main

from intakt import VERSION
from intakt_host import commands
from tests.support.programs import intakt

HEAVY = {"numpy", "pydantic", "rich", "serial", "simpy", "textual"}


def modules_after(code):
    code = f"import sys; from intakt_host import commands, dispatch; {code}; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())


def test_help_imports_nothing_heavy():
    assert not (HEAVY | {"typer"}) & modules_after("dispatch._print_help()")
    assert not HEAVY & modules_after("[commands.load(name) for name in commands.NAMES]")


@pytest.mark.parametrize("name", commands.NAMES)
def test_a_listed_command_exists(name):
    assert name in typer.main.get_command(commands.load(name)).commands


def test_the_version():
    assert intakt("--version").stdout == f"intakt {VERSION}\n"


@pytest.mark.parametrize(
    ("words", "mend"),
    [("sim --sed 3", "--seed"), ("smi", "did you mean 'sim'"), ("design", "intakt design --help")],
)
def test_a_wrong_word_is_one_line(words, mend):
    result = intakt(*words.split())
    assert (result.returncode, result.stderr.count("\n"), mend in result.stderr) == (2, 1, True)
