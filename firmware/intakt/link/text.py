"""Names and numbers, read and written in place.

A collection stops the loop for longer than a whole pass may take, so the commands that a host
repeats must leave no garbage. Nothing here allocates, except to raise.
"""

from intakt.compat import const, micropython, ptr8
from intakt.kernels import known_answers
from intakt.parameters import INT_MAX, NO_VALUE

_LINE_FEED = const(10)
_PLUS = const(43)
_MINUS = const(45)
_POINT = const(46)
_ZERO = const(48)
_NINE = const(57)
_UPPER_A = const(65)
_LOWER_A = const(97)
_LOWER_E = const(101)
_LOWER_Z = const(122)
_CASE_BIT = const(32)
_HUGE_EXPONENT = const(99)
_RADIX_LETTERS = ("H", "Q", "B")
_RADIXES = (16, 8, 2)


@micropython.viper
def copy(target: object, at: int, source: object, start: int, end: int, upper: int) -> int:
    """Copy source[start:end] to `at`, in capitals if `upper`. Returns where the copy ends."""
    into = ptr8(target)
    letters = ptr8(source)
    while start < end:
        letter = letters[start]
        if upper and letter >= _LOWER_A and letter <= _LOWER_Z:
            letter -= _CASE_BIT
        into[at] = letter
        at += 1
        start += 1
    return at


@micropython.viper
def find_name(names: object, capitals: object, start: int, end: int) -> int:
    """The index of the name that capitals[start:end] spells, or -1.

    Each run of small letters in a name is spelt whole or left out: "DELay" is DEL or DELAY. One of
    `names` may be several, a line each.
    """
    text = ptr8(capitals)
    index = 0
    for name in names:  # type: ignore[attr-defined]
        letters = ptr8(name)
        length = int(len(name))  # noqa: RUF046
        done = 0
        while done < length:
            at = start
            in_run = 0
            spelt = 1
            while done < length and letters[done] != _LINE_FEED:
                letter = letters[done]
                done += 1
                if at < 0:
                    continue
                given = text[at] if at < end else 0
                if letter >= _LOWER_A:
                    letter -= _CASE_BIT
                    if not in_run:
                        spelt = int(given == letter)
                    in_run = 1
                else:
                    in_run = 0
                    spelt = 1
                if spelt:
                    at = at + 1 if given == letter else -1
            if at == end:
                return index
            index += 1
            done += 1
    return -1


def line_end(lines: str, start: int) -> int:
    end = lines.find("\n", start)
    return len(lines) if end < 0 else end


@micropython.viper
def put_decimal(target: object, at: int, value: int, decimals: int) -> int:
    """Write value * 10**-decimals at `at`. Returns where it ends."""
    into = ptr8(target)
    if value < 0:
        into[at] = _MINUS
        at += 1
        value = 0 - value
    digits = 1
    rest = value // 10
    while rest or digits <= decimals:
        digits += 1
        rest //= 10
    end = at + digits + int(decimals > 0)
    place = end
    while place > at:
        place -= 1
        if decimals and place == end - 1 - decimals:
            into[place] = _POINT
        else:
            into[place] = _ZERO + value % 10
            value //= 10
    return end


def parse_decimal(text: bytearray, start: int, end: int, decimals: int) -> int:
    """A number such as -1.5e3 as a count of 10**-decimals, with halves rounded away from zero.

    NO_VALUE if that is past 31 bits. ValueError if it is no number.
    """
    first = _past_sign(text, start, end)
    point = last = _past_digits(text, first, end)
    if last < end and text[last] == _POINT:
        last = _past_digits(text, last + 1, end)
    if point == first and last <= point + 1:
        raise ValueError
    whole_digits = point - first + decimals + _exponent(text, last, end)
    value = 0
    while whole_digits >= 0:
        if first == point:
            first += 1
        digit = text[first] - _ZERO if first < last else 0
        scale = 10
        if not whole_digits:
            digit = digit // 5
            scale = 1
        if value > (INT_MAX - digit) // scale:
            return NO_VALUE
        value = value * scale + digit
        if first >= last and not value:
            break
        first += 1
        whole_digits -= 1
    return -value if text[start] == _MINUS else value


def parse_based(capitals: bytearray, end: int, decimals: int) -> int:
    """As `parse_decimal`, for a whole number of IEEE 488.2 such as #H1F, #Q37 or #B11111."""
    kind = find_name(_RADIX_LETTERS, capitals, 1, 2)
    if kind < 0 or end < 3:
        raise ValueError
    radix, value = _RADIXES[kind], 0
    for at in range(2, end):
        letter = capitals[at]
        digit = letter - _UPPER_A + 10 if letter >= _UPPER_A else letter - _ZERO
        if _NINE < letter < _UPPER_A or not 0 <= digit < radix:
            raise ValueError
        value = _with_digit(value, radix, digit)
    for _ in range(decimals):
        value = _with_digit(value, 10, 0)
    return value


def _with_digit(value: int, radix: int, digit: int) -> int:
    too_large = value == NO_VALUE or value > (INT_MAX - digit) // radix
    return NO_VALUE if too_large else value * radix + digit


def _exponent(text: bytearray, start: int, end: int) -> int:
    if start == end:
        return 0
    first = _past_sign(text, start + 1, end)
    if text[start] | _CASE_BIT != _LOWER_E or not first < _past_digits(text, first, end) == end:
        raise ValueError
    exponent = 0
    for at in range(first, end):
        exponent = min(exponent * 10 + text[at] - _ZERO, _HUGE_EXPONENT)
    return -exponent if text[start + 1] == _MINUS else exponent


def _past_sign(text: bytearray, at: int, end: int) -> int:
    return at + 1 if at < end and text[at] in (_PLUS, _MINUS) else at


def _past_digits(text: bytearray, at: int, end: int) -> int:
    while at < end and _ZERO <= text[at] <= _NINE:
        at += 1
    return at


@known_answers("text", 3, 1, 8, *b"DEL-0.42")
def _() -> "list[int]":
    text = bytearray(8)
    end = copy(text, 0, "a del", 2, 5, True)
    index = find_name(["DELTa\nDELay"], text, 0, end)
    return [end, index, put_decimal(text, end, -42, 2)] + list(text)
