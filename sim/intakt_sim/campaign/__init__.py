"""The whole application on the simulated board, with its plants, commands and faults."""

from intakt_sim.campaign.scenario import BoardScenario

__all__ = ["BoardScenario"]
