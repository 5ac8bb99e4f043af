"""The heater loops."""

from intakt_design.component.declaration import Component, StationKind, View

COMPONENT = Component(
    "heater",
    wiring="intakt_design.heater.wiring:HeaterWiring",
    task="intakt.heater.task:HeaterTask",
    stations={
        "HEATER": StationKind(
            "intakt.heater.heater:Heater",
            View(
                ("temperature", "setpoint", "power", "tune.state", "program.state", "program.step")
            ),
        )
    },
    rig="intakt_sim.heater.rig:HeaterRig",
    auditor="intakt_sim.heater.campaign:HeaterAuditor",
    dice="intakt_sim.heater.dice:HeaterDice",
    checks="intakt_design.heater.checks:HeaterChecks",
    scenarios={"heater": "intakt_sim.heater.scenario:HeaterScenario"},
)
