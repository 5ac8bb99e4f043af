"""The console's error queue and the status registers of IEEE 488.2."""

from intakt.compat import const

INVALID_CHARACTER = const(-101)
SYNTAX = const(-102)
DATA_TYPE = const(-104)
UNWANTED_PARAMETER = const(-108)
MISSING_PARAMETER = const(-109)
UNDEFINED_HEADER = const(-113)
INVALID_SUFFIX = const(-131)
EXECUTION = const(-200)
CONFLICT = const(-221)
OUT_OF_RANGE = const(-222)
ILLEGAL_VALUE = const(-224)
MEMORY = const(-311)
SETTINGS_LOST = const(-315)
OVERRUN = const(-363)
DEADLOCKED = const(-430)
_OVERFLOW = const(-350)

# One string takes half the heap of a table.
_MESSAGES = """-101 Invalid character
-102 Syntax error
-104 Data type error
-108 Parameter not allowed
-109 Missing parameter
-113 Undefined header
-131 Invalid suffix
-200 Execution error
-221 Settings conflict
-222 Data out of range
-224 Illegal parameter value
-311 Memory error
-315 Configuration memory lost
-350 Queue overflow
-363 Input buffer overrun
-430 Query DEADLOCKED
"""
MESSAGES = {int(line[:4]): line[5:] for line in _MESSAGES.split("\n") if line}

_QUEUE_LENGTH = const(10)
_LONGEST_DETAIL = const(160)
_POWER_ON = const(128)
_ERROR_WAITING = const(4)
_EVENT_SUMMARY = const(32)
_SERVICE_REQUEST = const(64)


class RefusedError(Exception):
    """Its arguments are a code from MESSAGES and a detail."""


def quoted(text: str) -> str:
    return '"%s"' % text[:_LONGEST_DETAIL].replace('"', "'").replace("\n", " ")


class Status:
    def __init__(self) -> None:
        self.errors: list[tuple[int, str]] = []
        self.events = _POWER_ON
        self.event_mask = 0
        self.service_mask = 0

    def report(self, code: int, detail: str = "") -> None:
        # The hundreds 1 to 4 are command, execution, device and query errors: bits 5 to 2.
        self.events |= 64 >> (-code // 100)
        if len(self.errors) < _QUEUE_LENGTH:
            self.errors.append((code, detail))
        else:
            self.errors[-1] = (_OVERFLOW, "")

    def next_error(self) -> "bytes | str":
        if not self.errors:
            return b'0,"No error"'
        code, detail = self.errors.pop(0)
        start = _MESSAGES.index(str(code)) + 5
        message = _MESSAGES[start : _MESSAGES.index("\n", start)]
        return "%d,%s" % (code, quoted(message + (detail and ";" + detail)))

    def status_byte(self) -> int:
        byte = _ERROR_WAITING if self.errors else 0
        if self.events & self.event_mask:
            byte |= _EVENT_SUMMARY
        return byte | _SERVICE_REQUEST if byte & self.service_mask else byte
