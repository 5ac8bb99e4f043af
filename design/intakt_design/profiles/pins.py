"""Holds what a profile asks of its pins against its chip, and against its other claims."""

import math
from collections.abc import Iterable, Sequence

from intakt_design.chips import CHIPS, VIRTUAL_TIMER, ChipName
from intakt_design.component.wiring import Claim, Function, Pin, Resource
from intakt_design.text import excerpt

_ROLES: dict[Function, str] = {
    "input": "an input",
    "interrupt": "an input",
    "output": "an output",
    "adc": "an ADC input",
    "pwm": "a PWM output",
    "sck": "SCK of SPI {bus}",
    "mosi": "MOSI of SPI {bus}",
    "miso": "MISO of SPI {bus}",
    "tx": "TX of UART {bus}",
    "rx": "RX of UART {bus}",
}


def check_claim(chip: ChipName, claim: Claim, earlier: Sequence[Claim]) -> None:
    """Raises ValueError with the cause and the mend."""
    able = _able_pins(chip, claim)
    free = [pin for pin in able if all(pin != other.pin for other in earlier)]
    mend = f"use one of {_listed(free)}" if free else "free a pin that can"
    pin, role = excerpt(claim.pin), _ROLES[claim.function].format(bus=claim.bus)
    if owner := CHIPS[chip].reserved.get(claim.pin):
        raise ValueError(f"pin {pin} of the {chip} is taken by {owner}; {mend}")
    if claim.pin not in CHIPS[chip].pins["input", None]:
        raise ValueError(f"the {chip} has no pin {pin}; {mend}")
    if claim.pin not in able:
        raise ValueError(f"pin {pin} of the {chip} cannot be {role}; {mend}")
    for other in earlier:
        same_line = claim.bus is not None and (claim.function, claim.bus) == (
            other.function,
            other.bus,
        )
        if same_line and other.pin != claim.pin:
            raise ValueError(f"{role} is on pin {other.pin!r} at {other.key}; use that pin")
        if other.pin == claim.pin and not same_line:
            raise ValueError(f"pin {pin} is also used by {other.key}; {mend}")
        if _share_a_channel(chip, claim, other):
            channel = "PWM channel" if claim.function == "pwm" else "interrupt line"
            raise ValueError(f"pin {pin} has the same {channel} as {other.key}; move either")
        rates = CHIPS[chip].channels.get("pwm_rate")
        if rates and 0 != claim.hertz != other.hertz != 0 and rates[claim.pin] == rates[other.pin]:
            raise ValueError(
                f"pin {pin} must share its PWM frequency with {other.key}, which runs at "
                f"{other.hertz:,} Hz; move either"
            )


def check_resources(chip: ChipName, used: Sequence[tuple[str, Resource]]) -> None:
    """`used` has each with the section that claims it."""
    most = {"PIO machine": CHIPS[chip].pio_machines, "DMA channel": CHIPS[chip].dma_channels}
    for count, (section, resource) in enumerate(used, 1):
        alike = [(user, each) for user, each in used[:count] if each.kind == resource.kind]
        limit = most.get(resource.kind, math.inf)
        if len(alike) > limit or (resource.number or 0) >= limit:
            raise ValueError(f"the {chip} has {limit} {resource.kind}s, and {section} needs more")
        owners = [user for user, each in alike if each == resource]
        if resource.number not in (None, VIRTUAL_TIMER) and owners[1:]:
            raise ValueError(f"{resource.kind} {resource.number} is also used by {owners[0]}")


def _able_pins(chip: ChipName, claim: Claim) -> tuple[Pin, ...]:
    buses = CHIPS[chip].buses(claim.function)
    if buses and claim.bus not in buses:
        kind = "UART" if claim.function in ("tx", "rx") else "SPI"
        raise ValueError(f"the {chip} has no free {kind} {claim.bus}; use one of {_listed(buses)}")
    if (key := (claim.function, claim.bus if buses else None)) not in CHIPS[chip].pins:
        role = _ROLES[claim.function]
        raise ValueError(f"MicroPython makes no pin of the {chip} {role}; do without one")
    return CHIPS[chip].pins[key]


def _share_a_channel(chip: ChipName, first: Claim, second: Claim) -> bool:
    channels = CHIPS[chip].channels.get(first.function)
    if not channels or first.function != second.function:
        return False
    return channels[first.pin] == channels[second.pin]


def _listed(pins: Iterable[Pin]) -> str:
    return ", ".join(map(repr, pins))
