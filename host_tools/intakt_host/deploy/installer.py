"""The PC's side of intakt.chips.installer, which reads and changes a board's files."""

import base64
import json
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import cache

from intakt_design.build.shrink import shrink
from intakt_design.build.slots import SEAL, SLOTS, STUB, Seal
from intakt_design.build.sources import text_of
from intakt_design.errors import IntaktError
from intakt_host.deploy.plan import SAVED_MAIN, Entry, Step, Survey
from intakt_host.deploy.repl import RawRepl

# The board holds a block, its text and a window of the same size at a time.
_WINDOW_BITS = 13
_BLOCK = 1 << _WINDOW_BITS
_STEP_DONE = b"."


class Installer:
    """Starts the board's side, and with it the watchdog: leave no 8 s between two calls."""

    def __init__(self, repl: RawRepl) -> None:
        self._repl = repl
        repl.run(_board_side())

    def feed_watchdog(self) -> None:
        self._repl.run("feed()")

    def survey(self) -> Survey:
        entries = self.entries(*SLOTS, STUB, SAVED_MAIN)
        sealed = (slot for slot in SLOTS if f"{slot}/{SEAL}" in entries)
        seals = {
            slot: seal for slot in sealed if (seal := Seal.decode(self.read(f"{slot}/{SEAL}")))
        }
        space = self._repl.run("print(*os.statvfs(os.getcwd())[1:4])").split()
        return Survey(entries, seals, block_size=int(space[0]), free_blocks=int(space[2]))

    def entries(self, *prefixes: str) -> dict[str, Entry]:
        """Files and folders whose path starts with one of these, as the board hashes them now."""
        listing = self._repl.run(f"survey(*{prefixes!r})").decode(errors="replace")
        try:
            rows = [json.loads(line) for line in listing.split("\n")[:-1]]
            return {str(path): Entry(int(size), digest) for path, size, digest in rows}
        except (ValueError, TypeError) as error:
            raise IntaktError(
                "the board's list of files came garbled; try again, or with another cable"
            ) from error

    def read(self, path: str) -> bytes:
        """The start of a small text file."""
        code = f"with open({path!r},'rb') as f:print(binascii.hexlify(f.read(400)).decode())"
        return bytes.fromhex(self._repl.run(code).decode())

    def apply(
        self, steps: Sequence[Step], advance: Callable[[float], None] = lambda _fraction: None
    ) -> None:
        """`advance` is told the fraction done."""
        blocks = list(_blocks(steps))
        total, done = sum(map(len, blocks)), 0

        def on_output(data: bytes) -> None:
            nonlocal done
            done += data.count(_STEP_DONE)
            advance(min(1, done / total))

        for block in blocks:
            self._repl.run(_call(block), on_output)


def _blocks(steps: Sequence[Step]) -> Iterator[list[Step]]:
    """The steps in groups that fit a board's RAM. A large file is written in parts."""
    block: list[Step] = []
    for part in (part for step in steps for part in _parts(step)):
        if block and len(_encode([*block, part])) > _BLOCK:
            yield block
            block = []
        block.append(part)
    if block:
        yield block


def _parts(step: Step) -> Iterator[Step]:
    if len(step.content) <= _BLOCK:
        yield step
        return
    for at in range(0, len(step.content), _BLOCK):
        content = step.content[at : at + _BLOCK]
        yield Step("append" if at else "write", (step.arguments[0], len(content)), content)


def _encode(block: Sequence[Step]) -> bytes:
    listed = [(step.action, *step.arguments) for step in block]
    head = json.dumps(listed, ensure_ascii=False, separators=(",", ":")) + "\n"
    return head.encode() + b"".join(step.content for step in block)


def _call(block: Sequence[Step]) -> str:
    """As text, which raw paste carries with flow control through any port or terminal."""
    data = _encode(block)
    return f"apply({len(data)},{base64.b64encode(zlib.compress(data, 9, _WINDOW_BITS))!r})"


@cache
def _board_side() -> str:
    """As short as can be, since it is sent and compiled at each update."""
    lines = shrink(text_of("intakt.chips.installer")).replace("    ", " ").splitlines()
    return "\n".join(filter(None, lines))
