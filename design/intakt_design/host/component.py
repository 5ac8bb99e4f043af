"""The timeout that stops the equipment when its host falls silent."""

from intakt_design.component.declaration import Component, StationKind, View

COMPONENT = Component(
    "host",
    wiring="intakt_design.host.wiring:HostWiring",
    task="intakt.host.task:HostTask",
    stations={"HOST": StationKind("intakt.host.watch:Watch", View(("count",)))},
    auditor="intakt_sim.host.campaign:HostAuditor",
    checks="intakt_design.host.checks:HostChecks",
)
