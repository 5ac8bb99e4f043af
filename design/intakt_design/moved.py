"""Keeps each module of an earlier release importable under the name that it had there.

An old name gives a thin module that looks each attribute up in the module's new homes.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType


def _into(old: str, new: str, names: str) -> dict[str, str]:
    return {f"{old}.{name}": f"{new}.{name}" for name in names.split()}


def _within(package: str, **homes: str) -> dict[str, str]:
    return {
        f"{package}.{old.replace('__', '.')}": " ".join(f"{package}.{each}" for each in new.split())
        for old, new in homes.items()
    }


# Each of these took its modules along.
_PACKAGES = {
    **_into("intakt_design", "intakt_design.stepper", "automata cams gears"),
    **_into("intakt_design", "intakt_design.build", "shrink"),
    **_into("intakt_sim", "intakt_sim.oltc", "grids study"),
    **_within("intakt_sim", loops__oltc="oltc.loops", loops__board="campaign"),
}
# A module that was split has several homes, and a package that was dissolved has none.
_MODULES = {
    **dict.fromkeys(("intakt.drivers", "intakt_sim.loops", "intakt_sim.plants"), ""),
    **_into("intakt.drivers", "intakt.chips", "chip installer rs485 unix_machine usb"),
    **_into(
        "intakt.drivers",
        "intakt.oltc.drivers",
        "compensators contact sampler_dma sampler_timer tap_drive tap_gates",
    ),
    **_into(
        "intakt.drivers",
        "intakt.rtd.drivers",
        "ads1220 converter max31865 rtd_adc spi_converter time_pulse time_pulse_pio",
    ),
    **_into(
        "intakt.drivers",
        "intakt.stepper.drivers",
        "step_alarm step_engine step_microstep step_pio step_pio_phases step_pio_pulses step_timer",
    ),
    **_within(
        "intakt",
        link__table="link.listing",
        tasks__oltc="oltc.task",
        tasks__reactive="oltc.reactive_task",
        tasks__rtd="rtd.task",
        tasks__stepper="stepper.task",
        tasks__stepper_channel="stepper.channel",
        tasks__coupling="stepper.coupling",
        tasks__cam="stepper.cam_task",
        tasks__line="stepper.line_task",
    ),
    **_into("intakt_design", "intakt_design.build", "compiler package slots sources"),
    **_within(
        "intakt_design",
        profiles__chips="chips",
        profiles__wiring="component.wiring",
        profiles__modbus="modbus.wiring",
        profiles__oltc="oltc.wiring",
        profiles__rtd="rtd.wiring",
        profiles__stepper="stepper.wiring",
        profiles__phase_table="stepper.phase_table",
    ),
    **_into("intakt_sim", "intakt_sim.stepper", "drive ramp_search"),
    **_into("intakt_sim.loops", "intakt_sim.stepper", "gear mill motion_keys motion_run"),
    **_into("intakt_sim.loops.stepper", "intakt_sim.stepper", "plots waveforms"),
    **_into(
        "intakt_sim.plants",
        "intakt_sim.oltc.plants",
        "changers compensators meshed_loop network substation",
    ),
    **_into(
        "intakt_sim.plants",
        "intakt_sim.rtd.plants",
        "ads1220 max31865 probe rtd_circuits spi_chip thermal",
    ),
    **_into(
        "intakt_sim.plants",
        "intakt_sim.stepper.plants",
        "gear motor motor_axis motor_bench motor_data motor_windings",
    ),
    **_within(
        "intakt_sim",
        error_panel="report.error_panel",
        loops__board="campaign.scenario",
        loops__board__auditors="campaign.auditors campaign.run "
        "oltc.campaign rtd.campaign stepper.campaign",
        loops__quadrature="oltc.quadrature",
        loops__rtd="rtd.scenario oltc.plants.changers",
        loops__rtd_outcome="rtd.figures",
        loops__stepper="stepper.scenario",
        rigs="board.rig",
        rigs__oltc="oltc.rig",
        rigs__rtd="rtd.rig",
        rigs__stepper="stepper.rig",
        rigs__stepper_stages="stepper.stages",
    ),
    **_into("intakt_host", "intakt_host.commands.stepper", "cam_pages motor_limits"),
    **_into(
        "intakt_host.commands", "intakt_host.commands.stepper", "design_cam design_commutator motor"
    ),
    **_within(
        "intakt_host",
        commands__design_rtd="commands.rtd.design",
        commands__study="commands.oltc.study_command",
        lab__table="lab.catalog",
        rtd_pages="commands.rtd.pages",
        study="commands.oltc.study",
    ),
}
_RENAMED = {
    ("intakt.link.table", "Table"): "Listings",
    ("intakt_host.lab.table", "Table"): "Catalog",
}


def homes_of(module: str) -> list[str] | None:
    """None for a name that has not moved."""
    if module in _MODULES:
        return _MODULES[module].split()
    for old, new in _PACKAGES.items():
        if f"{module}.".startswith(f"{old}."):
            return [new + module.removeprefix(old)]
    return None


class _Finder:
    """Finder and loader in one, without the base classes, which take long to import."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return None if homes_of(name) is None else ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__
        homes = [import_module(home) for home in homes_of(old) or ()]

        def look_up(name: str) -> object:
            name = _RENAMED.get((old, name), name)
            for home in homes:
                if hasattr(home, name):
                    return getattr(home, name)
            if name == "__all__":
                return [each for home in homes for each in vars(home) if each[0] != "_"]
            raise AttributeError(f"module {old!r} has no attribute {name!r}")

        vars(module)["__getattr__"] = look_up


sys.meta_path.append(_Finder())
