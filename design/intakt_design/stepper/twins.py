"""The controllers as a replay makes them. What their profile gave them comes with the recording."""

from intakt.stepper import line, scaled_axis


class Axis(scaled_axis.ScaledAxis):
    def __init__(self) -> None:
        super().__init__(0, 0, 0, False)
        self.travel.allow_smoothing()


class Line(line.Line):
    def __init__(self) -> None:
        super().__init__(0)
