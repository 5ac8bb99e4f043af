"""State diagrams: the working cycles as SVG, and every transition for Graphviz."""

import cmath
import math
from collections.abc import Iterator

from intakt_design.stepper.automata.synthesis import Automaton

_COLOURS = ("#1f6fb2", "#d1590f", "#2a8a4a", "#9a3fb0", "#b3262e", "#0f8b8d", "#7a6a1d")
_MARGIN = 16
_LINE = 20
_HEAD = 9


def as_svg(automaton: Automaton) -> str:
    """A state's angle is where it holds the field, and each ring outward has one more phase on."""
    node = 12 + 3.6 * automaton.phases
    states = sorted({state for mode in automaton.modes for state in mode.cycle})
    widths = sorted({state.bit_count() for state in states})
    inner = max(4 * node, 0.62 * node * automaton.phases)
    radii = {width: inner + 2.6 * node * ring for ring, width in enumerate(widths)}
    half = max(radii[widths[-1]] + node + _MARGIN, 190)
    # Position 0 is at the top, and forward is clockwise.
    turn = math.pi / automaton.phases
    places = {
        state: -1j * cmath.rect(radii[state.bit_count()], automaton.positions[state] * turn)
        for state in states
    }
    legend = [f"mode {mode.name}" for mode in automaton.modes]
    height = 2 * half + _LINE * (len(legend) + 2)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{-half:.0f} {-half:.0f} {2 * half:.0f} '
        f'{height:.0f}" width="{2 * half:.0f}" font-family="monospace" font-size="13" '
        'text-anchor="middle">',
        f"<title>{automaton.title}</title>",
        f'<rect x="{-half:.0f}" y="{-half:.0f}" width="100%" height="100%" fill="white"/>',
    ]
    for code, mode in enumerate(automaton.modes):
        parts.append(f'<g fill="currentColor" color="{_COLOURS[code % len(_COLOURS)]}">')
        for state in mode.cycle:
            following = mode.forward[state]
            arrow = _arc if following.bit_count() == state.bit_count() else _line
            parts.append(arrow(places[state], places[following], node))
        parts.append(f'<text y="{half + _LINE * code:.0f}">{legend[code]}</text></g>')
    for state, at in places.items():
        stroke = 3 if state == automaton.modes[0].cycle[0] else 1
        parts.append(
            f'<circle cx="{at.real:.1f}" cy="{at.imag:.1f}" r="{node:.1f}" fill="#f3f5f7" '
            f'stroke="#333" stroke-width="{stroke}"/>'
            f'<text x="{at.real:.1f}" y="{at.imag + 4:.1f}">{automaton.bits(state)}</text>'
        )
    notes = ("Forward follows the arrows, back goes against.", "The bold state is the initial one.")
    for row, note in enumerate(notes, len(legend)):
        parts.append(f'<text y="{half + _LINE * row:.0f}" fill="#555">{note}</text>')
    return "\n".join([*parts, "</svg>", ""])


def as_dot(automaton: Automaton) -> str:
    """One cluster a mode. Transitions from outside its cycle are dashed."""
    lines = ["digraph commutator {", f'  label="{automaton.title}"; node [fontname=monospace];']
    for code in range(len(automaton.modes)):
        lines += _cluster(automaton, code)
    return "\n".join([*lines, "}", ""])


def _cluster(automaton: Automaton, code: int) -> Iterator[str]:
    mode = automaton.modes[code]
    yield f'  subgraph cluster_{code} {{ label="mode {mode.name}";'
    for state in range(1 << automaton.phases):
        style = "solid" if state in mode.cycle else "dashed"
        yield f'    m{code}_{state} [label="{automaton.bits(state)}", style={style}];'
        for clock, table in (("F", mode.forward), ("B", mode.back)):
            yield f"    m{code}_{state} -> m{code}_{table[state]} [label={clock}, style={style}];"
    yield "  }"


def _line(start: complex, end: complex, clearance: float) -> str:
    along = (end - start) / abs(end - start)
    tip = end - along * clearance
    return _arrow(f"M{_point(start)} L", tip - along * _HEAD, tip)


def _arc(start: complex, end: complex, clearance: float) -> str:
    """Along the ring, since a chord would pass through the states inside it."""
    radius = abs(end)
    neck, tip = (end * cmath.rect(1, -short / radius) for short in (clearance + _HEAD, clearance))
    return _arrow(f"M{_point(start)} A{radius:.1f},{radius:.1f} 0 0 1 ", neck, tip)


def _arrow(path_to: str, neck: complex, tip: complex) -> str:
    barb = 0.5j * (tip - neck)
    return (
        f'<path d="{path_to}{_point(neck)}" fill="none" stroke="currentColor" stroke-width="1.6"/>'
        f'<polygon points="{_point(neck + barb)} {_point(tip)} {_point(neck - barb)}"/>'
    )


def _point(at: complex) -> str:
    return f"{at.real:.1f},{at.imag:.1f}"
