"""Predicts the heap and the disk that a profile's firmware takes, and refuses one that cannot fit.

The heap's terms are fitted to 23 profiles on the emulated Pico. Other chips are taken to be alike:
their objects are the same, and only the kernels' machine code is not.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from intakt_design.build import as_installed, firmware_sources
from intakt_design.build.compiler import compile_sources
from intakt_design.build.linker import LOCKSTEP
from intakt_design.build.linker.state import STATE_NAMES
from intakt_design.build.linker.units import late_unit
from intakt_design.build.sources import module_at
from intakt_design.chips import CHIPS, Chip
from intakt_design.errors import InputError
from intakt_design.profiles.profile import Profile

LEAST_FREE_BYTES = 8192
"""A save, the catalog and a recording's snapshots each need some room."""

_BASE_BYTES = 7000
_STATION_BYTES = 1750
# For each byte of a compiled file. What is loaded late brings its buffers along.
_CODE_SHARE, _WIRING_SHARE, _LATE_SHARE = 1.32, 1.1, 1.8
# Only a file with nothing but imports is shorter, and the application does not load those.
_SHORTEST_MODULE = 100


@dataclass(frozen=True)
class Footprint:
    """All in bytes."""

    heap: int
    later_heap: int
    """What recording and the other late modules add, once all have been used."""
    disk: int
    chips_heap: int
    chips_disk: int

    @property
    def holds_two(self) -> bool:
        return 2 * self.disk <= self.chips_disk

    def __str__(self) -> str:
        return (
            f"needs about {_kb(self.heap)} of the chip's {_kb(self.chips_heap)} KB of heap, "
            f"and {_kb(self.disk)} of its {_kb(self.chips_disk)} KB of disk"
        )

    def cautions(self) -> list[str]:
        if self.heap + self.later_heap + LEAST_FREE_BYTES <= self.chips_heap:
            return []
        return [
            "The heap may have no room for all that is loaded on first use, such as the recorder "
            f"and the regulator's learner: {_kb(self.later_heap)} KB together."
        ]

    def require_room(self) -> None:
        if self.heap + LEAST_FREE_BYTES > self.chips_heap:
            needs = f"{_kb(self.heap)} KB of heap and {_kb(LEAST_FREE_BYTES)} to spare"
            raise _too_large(needs, self.chips_heap)
        if self.disk > self.chips_disk:
            raise _too_large(f"{_kb(self.disk)} KB of disk", self.chips_disk)


def footprint(profile: Profile) -> Footprint:
    chip = CHIPS[profile.chip]
    firmware = compile_sources(firmware_sources(profile), profile.architecture)
    sizes = {module_at(path.removesuffix(".mpy")): len(data) for path, data in firmware.items()}
    for module in (LOCKSTEP, *profile.unused_modules()):
        del sizes[late_unit(module)]
    late = sum(sizes.pop(late_unit(module), 0) for module in (STATE_NAMES, *profile.late_modules()))
    heap = _BASE_BYTES + _WIRING_SHARE * sizes.pop("board")
    heap += _CODE_SHARE * sum(size for size in sizes.values() if size >= _SHORTEST_MODULE)
    heap += _STATION_BYTES * len(profile.stations())
    heap += sum(wiring.buffer_bytes() for _, wiring in profile.sections())
    return Footprint(
        round(heap),
        round(_LATE_SHARE * late),
        _blocks(as_installed(firmware), chip) * chip.block_bytes,
        1024 * (chip.psram_kb if profile.psram else chip.heap_kb),
        1024 * chip.disk_kb,
    )


def _too_large(needs: str, has_bytes: int) -> InputError:
    return InputError(
        f"the profile needs about {needs}, and its chip has {_kb(has_bytes)}; "
        "take a section out, or give --force for a board that has more"
    )


def _blocks(files: Mapping[str, bytes], chip: Chip) -> int:
    """A small file lies within its folder's blocks."""
    folders = {path.rpartition("/")[0] for path in files}
    sizes = (len(data) for data in files.values() if len(data) > chip.block_bytes // 8)
    return chip.folder_blocks * len(folders) + sum(-(-size // chip.block_bytes) for size in sizes)


def _kb(size: int) -> str:
    return f"{size / 1024:,.0f}"
