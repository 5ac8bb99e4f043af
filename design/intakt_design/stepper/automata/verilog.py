"""The minimised equations as a synthesisable Verilog-2001 module."""

import textwrap

from intakt_design.stepper.automata.listing import equations
from intakt_design.stepper.automata.synthesis import Automaton

_INPUTS = {
    "two-clock": ["x1,  // one step forward for each clk edge while high", "x2,  // one step back"],
    "direction": ["T,   // one step for each clk edge while high", "D,   // 1 forward, 0 back"],
}


def as_verilog(automaton: Automaton) -> str:
    phases, mode_bits = automaton.phases, automaton.mode_bits
    lines = [f"// {automaton.title}. Written by intakt."]
    lines += ["// One step brings any state into the cycle, so there is no reset."]
    lines += ["module commutator (", "    input  wire clk,"]
    lines += [f"    input  wire {port}" for port in _INPUTS[automaton.inputs]]
    if mode_bits:
        codes = ", ".join(f"{code}: {mode.name}" for code, mode in enumerate(automaton.modes))
        lines.append(f"    input  wire [{mode_bits - 1}:0] Y,  // {codes}; any other holds")
    lines += [f"    output wire [{phases - 1}:0] Z   // phase 1 in bit 0", ");"]
    initial = automaton.bits(automaton.modes[0].cycle[0])
    lines.append(f"    reg [{phases - 1}:0] Q = {phases}'b{initial};")
    lines.append(_named_bits("Q", phases))
    if mode_bits:
        lines.append(_named_bits("Y", mode_bits))
    lines.append("")
    for name, formula in equations(automaton).items():
        lines += textwrap.wrap(
            f"wire {name} = {formula};", 100, initial_indent=" " * 4, subsequent_indent=" " * 8
        )
    sets, resets = (", ".join(f"{letter}{n}" for n in range(phases, 0, -1)) for letter in "UV")
    lines += ["", f"    always @(posedge clk) Q <= (Q | {{{sets}}}) & ~{{{resets}}};"]
    return "\n".join([*lines, "    assign Z = Q;", "endmodule", ""])


def _named_bits(vector: str, width: int) -> str:
    return f"    wire {', '.join(f'{vector}{bit + 1} = {vector}[{bit}]' for bit in range(width))};"
