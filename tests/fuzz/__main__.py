"""python -m tests.fuzz [TARGET…] [--seconds N]: coverage-guided fuzzing with atheris.

A failing input is kept under tests/fuzz/finds/, where the test suite runs it from then on. The
corpus grows under intakt-out/fuzz/, and the next run goes on from it.
"""

import argparse
import hashlib
import multiprocessing
import os
import signal
import sys
import time
import traceback
from importlib import import_module

from tests.fuzz import FINDS, ROOT, TARGETS

_CORPUS = ROOT / "intakt-out" / "fuzz"
_HANG_S = 5
_LONGEST_INPUT = 8192


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tests.fuzz", description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=", ".join(TARGETS))
    parser.add_argument("--seconds", type=float, default=300, help="CPU time for each target")
    options = parser.parse_args()
    if unknown := set(options.targets) - set(TARGETS):
        parser.error(f"there is no target {min(unknown)}; use {', '.join(TARGETS)}")
    failed = False
    for name in options.targets or TARGETS:
        # libFuzzer runs once in a process, and never returns.
        process = multiprocessing.Process(target=_fuzz, args=(name, options.seconds))
        process.start()
        process.join()
        failed |= process.exitcode != 0
    return int(failed)


def _fuzz(name: str, seconds: float) -> None:
    import atheris

    with atheris.instrument_imports(include=["intakt", "intakt_design", "intakt_host"]):
        target = import_module(f"tests.fuzz.{name}")
    (corpus := _CORPUS / name).mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(target.seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)
    words: list[bytes] = getattr(target, "words", list)()
    (dictionary := corpus.with_suffix(".dict")).write_text("".join(map(_entry, words)))
    # Both limits count CPU time, so that a busy machine neither shortens a run nor fakes a hang.
    signal.signal(signal.SIGVTALRM, _give_up)
    began_s, inputs = time.process_time(), 0

    def run_one(data: bytes) -> None:
        nonlocal inputs
        inputs += 1
        signal.setitimer(signal.ITIMER_VIRTUAL, _HANG_S)
        try:
            target.check(data)
        except BaseException:
            traceback.print_exc()
            _finish(f"{name}: failed on {_keep(name, data)}", 1)
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        if (spent_s := time.process_time() - began_s) >= seconds:
            _finish(f"{name}: {inputs} inputs in {spent_s:.0f} s of CPU time, and none failed", 0)

    flags = [f"-max_len={_LONGEST_INPUT}", f"-artifact_prefix={corpus}-"]
    flags += [f"-dict={dictionary}"] if words else []
    atheris.Setup(["fuzz", str(corpus), *flags], run_one)
    atheris.Fuzz()


def _entry(word: bytes) -> str:
    return '"{}"\n'.format("".join(f"\\x{byte:02x}" for byte in word))


def _give_up(*_: object) -> None:
    # Not an Exception, which the parser might catch.
    raise SystemExit(f"one input took over {_HANG_S} s")


def _keep(name: str, data: bytes) -> str:
    path = FINDS / name / hashlib.sha256(data).hexdigest()[:8]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return str(path.relative_to(ROOT))


def _finish(message: str, status: int) -> None:
    print(message, flush=True)
    os._exit(status)


if __name__ == "__main__":
    sys.exit(main())
