"""The stepper drive: its axes, the straight line, the cam and the path."""

from intakt_design.component.declaration import Component, StationKind, View

_UNIT = "steps_per_mm or steps_per_degree"

COMPONENT = Component(
    "stepper",
    wiring="intakt_design.stepper.wiring:StepperWiring",
    task="intakt.stepper.task:StepperTask",
    stations={
        "AXIS": StationKind(
            "intakt_design.stepper.twins:Axis",
            View(
                ("position", "target", "velocity"), doubt=("position.known", "position not known")
            ),
            extra=["intakt.stepper.rows:Measured"],
        ),
        "LINE": StationKind("intakt_design.stepper.twins:Line"),
        "CAM": StationKind("intakt.stepper.cam:Cam"),
        "PATH": StationKind("intakt.stepper.path.path:Path", View(("passed", "time", "tool"))),
    },
    needs={
        "line": "two or more axes",
        "cam": "two or more axes",
        "path": f"two or more axes with {_UNIT}",
        "axis.shaper": f"an axis with {_UNIT}",
    },
    rig="intakt_sim.stepper.rig:StepperRig",
    auditor="intakt_sim.stepper.campaign:AxisAuditor",
    dice="intakt_sim.stepper.dice:AxisDice",
    checks="intakt_design.stepper.checks:StepperChecks",
    scenarios={
        "stepper": "intakt_sim.stepper.scenario:StepperScenario",
        "mill": "intakt_sim.stepper.mill:MillScenario",
        "gear": "intakt_sim.stepper.gear:GearScenario",
        "frame": "intakt_sim.stepper.frame:FrameScenario",
        "linkage": "intakt_sim.stepper.linkage:LinkageScenario",
        "path": "intakt_sim.stepper.paths.scenario:PathScenario",
    },
)
