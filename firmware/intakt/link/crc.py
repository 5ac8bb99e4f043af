"""CRC-16/MODBUS, which guards both Modbus frames and the console's stream."""

from intakt.compat import micropython, ptr8
from intakt.kernels import known_answers


@micropython.viper
def crc16(data: object, start: int, end: int) -> int:
    """Zero for a frame that ends in its own CRC, low byte first."""
    octets = ptr8(data)
    crc = 0xFFFF
    while start < end:
        # Eight shifts through the polynomial 0xA001 at once.
        index = (crc ^ octets[start]) & 0xFF
        parity = index ^ index >> 4
        parity ^= parity >> 2
        crc = crc >> 8 ^ index << 6 ^ index << 7
        if (parity ^ parity >> 1) & 1:
            crc ^= 0xC001
        start += 1
    return crc


@known_answers("crc16", 0x4B37)
def _() -> "list[int]":
    return [crc16("123456789", 0, 9)]
