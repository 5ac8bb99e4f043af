"""The tap changer's regulator, with its meter, reactive power control and remote meters."""

from intakt.oltc.remote_rows import MOST_METERS
from intakt_design.component.declaration import Component, StationKind, View

_ZONE = ("active.setpoint", "active.width")
_METERS = [f"meter{number + 1}.state" for number in range(MOST_METERS)]

COMPONENT = Component(
    "oltc",
    wiring="intakt_design.oltc.wiring:OltcWiring",
    task="intakt.oltc.task:OltcTask",
    stations={
        "OLTC": StationKind(
            "intakt_design.oltc.twin:Regulator",
            View(("voltage", "tap.position", *_ZONE, "operations", "online.state"), _ZONE),
        ),
        "METer": StationKind("intakt.oltc.meter:Meter"),
        "VAR": StationKind(
            "intakt.oltc.reactive:ReactiveControl",
            View(("power.reactive", "bank.closed", "motor.reference")),
        ),
        "NETwork": StationKind(
            "intakt_design.oltc.twin:RemoteMeters", View(("rise", "drop", *_METERS))
        ),
    },
    needs={"var": "bank_pins or a motor_pin in [oltc]", "network": "meters in [oltc]"},
    rig="intakt_sim.oltc.rig:OltcRig",
    auditor="intakt_sim.oltc.campaign:TapAuditor",
    dice="intakt_sim.oltc.dice:TapDice",
    late=["intakt.oltc.online"],
    checks="intakt_design.oltc.checks:OltcChecks",
    scenarios={
        "oltc": "intakt_sim.oltc.loops:OltcScenario",
        "quadrature": "intakt_sim.oltc.quadrature:QuadratureScenario",
    },
)
