"""The thermometer as a replay makes it. Its table and its limits come with the recording."""

from array import array

from intakt.rtd import thermometer


class Thermometer(thermometer.Thermometer):
    def __init__(self) -> None:
        super().__init__(array("i"), 0, 0, 0)
