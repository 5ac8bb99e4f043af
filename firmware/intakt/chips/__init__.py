"""What differs from chip to chip, and the drivers that all controllers share."""
