"""Stops the equipment when the PC or the Modbus master falls silent."""
