"""The commands. Each module has `register(app)`, and is imported only when it is asked for."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import typer

SUMMARIES = {
    "On this PC": {
        "sim": "Run controllers against simulated plants, and report",
        "study": "Compare tap-changer strategies over a year of a grid",
        "motor": "Find a stepper motor's limits in simulation",
        "design": "Compute a thermometer's table, a commutator or a cam",
        "convert": "Run integers through a table, as the firmware does",
        "build": "Write the firmware, or one controller, to a folder",
        "serve": "Run a virtual board",
        "replay": "Rerun a recording, and report where the outputs differ",
    },
    "Your own controller": {
        "new": "Write a working component to start from",
        "check": "Hold a component to the firmware's rules",
    },
    "With a board": {
        "ports": "List the boards attached",
        "flash": "Install the firmware, and see that it starts",
        "selftest": "Check its arithmetic, heap, timing and inputs",
        "monitor": "Watch it live, give it commands, and record it",
        "get": "Read parameters, or save all settings",
        "set": "Change settings, restore saved ones, or give commands",
        "run": "Run G-code on it, or on a simulated one",
    },
}
NAMES = [name for group in SUMMARIES.values() for name in group]

_MODULES = {
    "design": ["rtd.design", "stepper.design_commutator", "stepper.design_cam"],
    "study": ["oltc.study_command"],
    "motor": ["stepper.motor"],
    "run": ["stepper.run"],
    "get": ["parameters"],
    "set": ["parameters"],
}


def load(name: str) -> "typer.Typer":
    """An application that holds this command."""
    import typer

    app = parent = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
        # Without a callback, Typer would take a lone command for the program itself.
        callback=lambda: None,
    )
    if name == "design":
        app.add_typer(parent := typer.Typer(help=SUMMARIES["On this PC"][name] + "."), name=name)
    for module in _MODULES.get(name, [name]):
        importlib.import_module(f"{__name__}.{module}").register(parent)
    return app
