"""The RTD thermometer."""

from intakt_design.component.declaration import Component, StationKind, View

COMPONENT = Component(
    "rtd",
    wiring="intakt_design.rtd.wiring:RtdWiring",
    task="intakt.rtd.task:RtdTask",
    stations={
        "RTD": StationKind("intakt_design.rtd.twin:Thermometer", View(("temperature", "code")))
    },
    rig="intakt_sim.rtd.rig:RtdRig",
    auditor="intakt_sim.rtd.campaign:TemperatureAuditor",
    dice="intakt_sim.rtd.campaign:TemperatureDice",
    checks="intakt_design.rtd.checks:RtdChecks",
    scenarios={"rtd": "intakt_sim.rtd.scenario:RtdScenario"},
)
