"""intakt's boot stub: starts the newest whole firmware, and rolls back one that fails to start.

Each of two slots may hold a firmware. Small files in a slot tell how far it has come:

    seal    written last by an update; a slot without one is never started
    tried   a first start has begun
    paused  that start was broken off, by Ctrl-C or for maintenance, and does not count
    error   what it raised
    good    the application has run

Each step is one change to the file system, so that the power may fail between any two.
"""

import gc
import json
import os
import sys


def _has(slot: str, name: str) -> bool:
    return name in os.listdir(slot)


def _write(slot: str, name: str, text: str = "") -> None:
    try:
        with open(slot + "/" + name, "w") as file:
            file.write(text)
    except OSError:
        pass  # A full disk must not keep the firmware from starting.


def _generation(slot: str) -> int:
    try:
        with open(slot + "/seal") as file:
            seal = json.load(file)
        return seal["generation"] if seal["format"] == 1 else 0
    except Exception:
        return 0


def _start(slot: str) -> None:
    def on_started() -> None:
        gc.threshold(-1)
        if not _has(slot, "good"):
            _write(slot, "good")
        # Only what has begun is still needed, and the heap is short.
        globals().update(_generation=None, _try_out=None, _boot=None, _start=None, __doc__=None)

    # Uncollected, the garbage of loading would scatter what stays all over the heap, and leave no
    # room for a buffer.
    gc.threshold(16384)
    profile = __import__("board").PROFILE
    del sys.modules["board"]
    from intakt.app import main

    main(profile, on_started)


def _try_out(slot: str, can_roll_back: bool) -> None:
    import machine

    if can_roll_back and not _has(slot, "paused"):
        machine.WDT(timeout=8000)  # A start that hangs must roll back too.
    try:
        _start(slot)
    except KeyboardInterrupt:
        pass
    except Exception as error:
        if not _has(slot, "good"):
            _write(slot, "error", "%s: %s" % (type(error).__name__, error))
            if can_roll_back:
                machine.reset()
        raise
    if _has(slot, "tried") and not _has(slot, "good"):
        os.rename(slot + "/tried", slot + "/paused")


def _boot() -> None:
    older, newer = sorted(("intakt-a", "intakt-b"), key=_generation)
    if not _generation(newer):
        print("intakt: no whole firmware is installed; run 'intakt flash'")
        return
    slot = newer
    can_roll_back = _generation(older) > 0 and _has(older, "good")
    if not _has(newer, "good"):
        failed = _has(newer, "tried")
        if not failed:
            _write(newer, "tried")
        # A trial that cannot be noted could never be rolled back.
        if can_roll_back and (failed or not _has(newer, "tried")):
            slot = older
    # First on the path, so that no stray copy of a module can shadow the slot's.
    sys.path.insert(0, slot)
    if _has(slot, "good"):
        _start(slot)
    else:
        _try_out(slot, can_roll_back)


try:
    _boot()
except ValueError as error:
    if ".mpy" in str(error):
        print("intakt: the firmware was built for another MicroPython; run 'intakt flash'")
    raise
