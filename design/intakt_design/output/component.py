"""Pins that any alarm, state or number can drive."""

from intakt_design.component.declaration import Component, StationKind, View

COMPONENT = Component(
    "output",
    wiring="intakt_design.output.wiring:OutputWiring",
    task="intakt.output.task:OutputTask",
    stations={"OUTPut": StationKind("intakt.output.rule:Rule", View(("state",)))},
    rig="intakt_sim.output.rig:OutputRig",
    auditor="intakt_sim.output.campaign:OutputAuditor",
    checks="intakt_design.output.checks:OutputChecks",
)
