"""The stepper's declaration and profile section, with its commutators, cams and gears."""
