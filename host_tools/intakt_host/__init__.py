"""The command line, and the Python API for lab scripts: `from intakt_host import Board`."""

from intakt_design import moved as _moved  # noqa: F401

# Not from typing, whose import is most of the time before the command line can take Ctrl-C.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from intakt_design.errors import InputError, IntaktError
    from intakt_host.lab.board import Board, Telemetry

__all__ = ["Board", "InputError", "IntaktError", "Telemetry"]


def __getattr__(name: str) -> object:
    # Imported late, so that the command line starts without numpy and pySerial.
    if name in ("InputError", "IntaktError"):
        from intakt_design import errors

        return getattr(errors, name)
    if name in __all__:
        from intakt_host.lab import board

        return getattr(board, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
