"""The Modbus server's declaration and its section of a board profile."""
