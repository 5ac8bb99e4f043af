"""The firmware's commutator as hardware: tables, equations, a diagram and Verilog."""
