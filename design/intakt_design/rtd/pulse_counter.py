"""The paper's circuit, a pulse at a time: gate, controlled divider, counter and decoder.

It knows only the ratios and the readings at which they change, and neither multiplies nor divides.
The firmware's closed form must equal it, count for count.
"""

from collections.abc import Iterator, Mapping


def counter_readings(
    preset: int, decoder: Mapping[int, tuple[int, int]], gate_pulses: int
) -> Iterator[int]:
    """The counter as the gate opens, then after each clock pulse that it lets through.

    `decoder` maps a reading of the counter, the preset included, to the ratio (p, q) from there on.
    """
    counter, accumulator = preset, 0
    p, q = decoder[counter]
    yield counter
    for _ in range(gate_pulses):
        accumulator += p
        if accumulator >= q:
            accumulator -= q
            counter += 1
            if counter in decoder:
                (p, q), accumulator = decoder[counter], 0
        yield counter
