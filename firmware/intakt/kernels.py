"""Has each kernel prove itself on import, since MicroPython's emitters have miscompiled some.

    @known_answers("crc16", 0x4B37)
    def _() -> "list[int]":
        return [crc16(b"123456789", 0, 9)]

The trial runs once, before anything can be measured or moved, and its code is then freed.
"""

from intakt.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable

PROVEN: "list[str]" = []


class KernelError(Exception):
    """This MicroPython, or the mpy-cross that was used, compiles a kernel wrongly."""


def known_answers(kernel: str, *answers: int) -> "Callable[[Callable[[], list[int]]], None]":
    def run(trial: "Callable[[], list[int]]") -> None:
        given = tuple(trial())
        if given != answers:
            raise KernelError("%s is miscompiled: it gives %s for %s" % (kernel, given, answers))
        PROVEN.append(kernel)

    return run
