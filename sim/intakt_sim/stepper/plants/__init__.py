"""Motors and their loads."""
