"""A board profile: a chip, and a section for each component that runs on it."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import (
    Field,
    PrivateAttr,
    ValidationInfo,
    create_model,
    field_validator,
    model_validator,
)

from intakt.controller import Controller
from intakt.parameters import Parameter, is_stop
from intakt.tasks import Station
from intakt_design.bundled import BOARDS
from intakt_design.chips import CHIPS, ChipName, chip_for
from intakt_design.component.bundled import BUNDLED
from intakt_design.component.declaration import Component, Package, StationKind, resolve
from intakt_design.component.loading import load_component
from intakt_design.component.wiring import Claim, Pin, Port, Rows, Wiring, whole_key
from intakt_design.errors import InputError, suggest
from intakt_design.files.documents import load_toml, validate
from intakt_design.files.schema import Format, Section
from intakt_design.profiles import defaults
from intakt_design.profiles import stations as checks
from intakt_design.profiles.pins import check_claim, check_resources
from intakt_design.text import excerpt

_APPLICATION = ["intakt.app"]
_RECORDER = ["intakt.link.snapshot", "intakt.link.track", "intakt.link.recording"]
_LONGEST_NAME = 32
_MOST_COMPONENTS = 16
# The parts of a campaign's faults, keys of the firmware's own, and sections that stay intakt's.
_RESERVED: tuple[str, ...] = ("board", "console", "modbus", "build", "linked", "tasks", "watchdog")
_RESERVED += ("host", "output", "settings")

_Address = Annotated[
    int,
    Field(ge=checks.FIRST_ADDRESS, le=0x10000 - checks.REGISTERS, multiple_of=checks.REGISTERS),
]


class Profile(Section):
    """Each component adds a key of its name, whose value is its `Wiring` or None."""

    COMPONENTS: ClassVar[dict[str, Component]] = {}

    format: Format = 1
    chip: ChipName
    psram: bool = False
    """The module has PSRAM, and the MicroPython that uses it."""
    maintenance_pin: Pin | None = None
    components: list[str] = Field(default_factory=list, max_length=_MOST_COMPONENTS)
    """A user's own: folders from that of the profile, or installed packages."""
    addresses: dict[str, _Address] = Field(default_factory=dict)
    """Modbus addresses for their stations, in place of those that the names give."""
    settings: dict[str, Any] = Field(default_factory=dict)
    """The board's defaults, under names such as `axis1.speed`."""

    _path: Path = PrivateAttr(Path("board.toml"))

    if TYPE_CHECKING:

        def __getattr__(self, section: str) -> Any: ...

    @property
    def name(self) -> str:
        """The file's name, in characters that are safe in a console reply."""
        return re.sub(r"[^A-Za-z0-9._-]", "_", self._path.stem)[:_LONGEST_NAME]

    @property
    def path(self) -> Path:
        return self._path

    @property
    def folder(self) -> Path:
        return self._path.parent

    @property
    def port(self) -> Port:
        return CHIPS[self.chip].port

    @property
    def architecture(self) -> str:
        return CHIPS[self.chip].architecture

    @property
    def packages(self) -> list[Package]:
        return [each.package for each in self.COMPONENTS.values() if each.package]

    def sections(self) -> Iterator[tuple[Component, Wiring]]:
        """The components that run on this board, each with its section."""
        for name, component in self.COMPONENTS.items():
            if wiring := getattr(self, name):
                yield component, wiring

    def stations(self) -> dict[str, StationKind]:
        return checks.SYSTEM | {
            name: kind for section in self.sections() for name, kind in _stations(*section).items()
        }

    def rows(self) -> dict[str, list[Parameter]]:
        """Those that each station has on this board."""
        kinds = self.stations()
        return {
            name: checks.rows_of(kinds[name], controller)
            for name, controller in self._controllers(self.chip).items()
        }

    def claims(self) -> list[Claim]:
        """Every use of a pin, under its whole key."""
        return _claims(dict(self))

    def modules(self, port: Port | None = None) -> list[str]:
        """The application and all that it imports late."""
        late = [
            name
            for component, wiring in self.sections()
            for name in (_task(component, wiring)[0], *wiring.modules(self._target(port)))
        ]
        late += ["intakt.defaults"] * bool(self.settings)
        late += ["intakt.chips.uart_console"] * bool(chip_for(self._target(port)).console_bytes)
        return list(dict.fromkeys(_APPLICATION + late))

    def late_modules(self) -> list[str]:
        """Those that a flashed board loads when they are first used."""
        return [*_RECORDER, *(module for each, _ in self.sections() for module in each.late)]

    def unused_modules(self) -> list[str]:
        """Those that the application names, but has no need of with these stations."""
        rows = (row for kind in self.stations().values() for row in checks.rows_of(kind))
        return [] if any(map(is_stop, rows)) else ["intakt.link.lookout"]

    def cautions(self) -> list[str]:
        """What the profile may do, but its chip will do badly or only with help."""
        chip = CHIPS[self.chip]
        said = [
            text for _, each in self.sections() for text in each.cautions(self.chip, self.folder)
        ]
        sensed = any(claim.function in ("input", "interrupt") for claim in self.claims())
        if chip.latching_pull_downs and sensed:
            said.append(
                f"An {self.chip}'s own pull-down cannot bring an input low again (erratum E9). "
                "Fit 8.2 kΩ or less to ground on each input that rests low."
            )
        if chip.uart_write_waits and self.modbus and self.stepper:
            said.append(
                "This chip waits while it sends on Modbus, so a reply of over 30 ms stops a moving "
                "axis with the fault STARVED. Read few registers at a time, or raise modbus.baud."
            )
        return said

    def for_board(self, port: Port | None = None) -> dict[str, Any]:
        """The argument of `intakt.app.main`."""
        board: dict[str, Any] = {"name": self.name, "chip": self.chip}
        board["maintenance_pin"] = self.maintenance_pin
        chip = chip_for(self._target(port))
        board["watchdog"] = (chip.registers.get("watchdog", 0), chip.longest_watchdog_ms)
        if chip.console_bytes:
            board["console"] = chip.console_bytes
        # The tasks are made safe in this order, so equipment comes before a link.
        ordered = sorted(self.sections(), key=lambda section: not section[0].stations)
        board["tasks"] = tuple((each.name, *_task(each, wiring)) for each, wiring in ordered)
        if self.settings:
            try:
                board["settings"] = defaults.for_board(self._defaults(self._target(port)))
            except ValueError as error:
                raise InputError(f"{self.path}, on the port {port}: {error}") from None
        for component, wiring in self.sections():
            board[component.name] = wiring.for_board(self._target(port), self.folder)
            if any(wiring.links()):
                board[component.name] |= wiring.among(self.rows())
            if component.late:
                board[component.name]["late"] = True
            if component.package:
                board[component.name]["addresses"] = self._addresses(component, wiring)
        return board

    def _target(self, port: Port | None) -> Port:
        return port if port and port != self.port else self.chip

    def _controllers(self, port: Port) -> dict[str, Controller]:
        """New ones by their stations, as far like the board's as their wirings tell."""
        fitted = {
            name: wiring.controller(name, port)
            for component, wiring in self.sections()
            for name in _stations(component, wiring)
        }
        kinds = self.stations().items()
        return {name: fitted.get(name) or resolve(kind.controller)() for name, kind in kinds}

    def _defaults(self, port: Port) -> defaults.Defaults:
        """ValueError unless the controllers and their sections can work with them."""
        found = defaults.read_defaults(self.settings, self.rows()) if self.settings else {}
        controllers, kinds = self._controllers(port), self.stations()
        for name, given in found.items():
            extra = (resolve(group)() for group in kinds[name].extra)
            defaults.try_on(Station(name, 0, controllers[name], *extra), given)
        keys = [defaults.key_of(name, row) for name, given in found.items() for row in given]
        for component, wiring in self.sections():
            own = {name: controllers[name] for name in _stations(component, wiring)}
            try:
                wiring.check_settings(own, keys)
            except ValueError as error:
                raise ValueError(whole_key(component.name, str(error))) from None
        return found

    def _addresses(self, component: Component, wiring: Wiring) -> dict[str, int]:
        names = _stations(component, wiring)
        return {name: self.addresses.get(name.lower(), checks.address_of(name)) for name in names}

    @field_validator("*")
    @classmethod
    def _fits_the_chip(cls, value: Any, info: ValidationInfo) -> Any:
        if "chip" not in info.data:
            return value
        chip, fields = info.data["chip"], info.data | {str(info.field_name): value}
        if fields.get("psram") and not CHIPS[chip].psram_kb:
            raise ValueError(f"MicroPython uses no PSRAM on the {chip}; remove this key")
        taken = CHIPS[chip].psram_pins if fields.get("psram") else ()
        claims = [*(Claim("the PSRAM", pin, "output") for pin in taken), *_claims(info.data)]
        for claim in _claims({str(info.field_name): value}):
            try:
                check_claim(chip, claim, claims)
            except ValueError as error:
                key = claim.key.removeprefix(str(info.field_name)).removeprefix(".")
                raise ValueError(f"{key}: {error}" if key else error) from None
            claims.append(claim)
        if isinstance(value, Wiring):
            value.check_port(chip)
            sections = ((key, each) for key, each in fields.items() if isinstance(each, Wiring))
            check_resources(
                chip, [(key, r) for key, each in sections for r in each.resources(chip)]
            )
        return value

    @model_validator(mode="after")
    def _stations_agree(self) -> Self:
        names = (name for section in self.sections() for name in _stations(*section))
        checks.check_names([*checks.SYSTEM, *names])
        addresses: dict[str, int] = {}
        for component, wiring in self.sections():
            if component.package:
                addresses |= self._addresses(component, wiring)
                for name, kind in _stations(component, wiring).items():
                    checks.check_rows(name, checks.rows_of(kind))
        for component, wiring in self.sections():
            if any(wiring.links()):
                _check_links(component.name, wiring, self.rows())
        self._defaults(self.chip)
        known = [name.lower() for name in addresses]
        for name in self.addresses.keys() - known:
            raise ValueError(f"addresses.{name}: no station of your own; {suggest(name, known)}")
        if self.modbus:
            checks.check_addresses(addresses)
        return self


@lru_cache(maxsize=32)
def _with_sections(base: type[Profile], *components: Component) -> type[Profile]:
    fields: dict[str, Any] = {each.name: (resolve(each.wiring) | None, None) for each in components}
    model = create_model("Profile", __base__=base, __module__=__name__, **fields)
    model.COMPONENTS = base.COMPONENTS | {each.name: each for each in components}
    return model


if not TYPE_CHECKING:
    Profile = _with_sections(Profile, *BUNDLED.values())


def _stations(component: Component, wiring: Wiring) -> dict[str, StationKind]:
    names = wiring.stations() or component.stations
    return {name: kind for name in names if (kind := component.kind_of(name))}


def _task(component: Component, wiring: Wiring) -> list[str]:
    """Its module and its class."""
    return (wiring.task() or component.task).split(":")


def _check_links(section: str, wiring: Wiring, rows: Rows) -> None:
    for link in wiring.links():
        try:
            checks.check_link(link, rows)
        except ValueError as error:
            raise ValueError(f"{whole_key(section, link.key)}: {error}") from None
    try:
        wiring.among(rows)
    except ValueError as error:
        raise ValueError(whole_key(section, str(error))) from None


def _claims(fields: Mapping[str, Any]) -> list[Claim]:
    claims = []
    for key, value in fields.items():
        if isinstance(value, Wiring):
            claims += [claim._replace(key=whole_key(key, claim.key)) for claim in value.claims()]
        elif key == "maintenance_pin" and value is not None:
            claims.append(Claim(key, value, "input"))
    return claims


def is_reserved(name: str) -> bool:
    """Whether a component cannot have this name. It may have that of a bundled controller."""
    own = name in Profile.model_fields and name not in BUNDLED
    return own or name in _RESERVED or hasattr(Profile, name)


def bundled_profiles() -> list[str]:
    return sorted(path.stem for path in BOARDS.glob("*.toml"))


def load_profile(name: str | Path, folder: Path = Path()) -> Profile:
    """A bundled profile by its name, or the user's by its path from `folder`."""
    path = folder / name
    if str(name).lower() in bundled_profiles():
        path = BOARDS / f"{str(name).lower()}.toml"
    elif re.fullmatch(r"[\w-]{0,100}", str(name)) and not path.is_file():
        mend = suggest(str(name), bundled_profiles())
        raise InputError(f"there is no board {excerpt(str(name))}; {mend}")
    data = load_toml(path)
    own = _own_components(path, data)
    for component in own:
        data.setdefault(component.name, {})
    profile = validate(path, data, _with_sections(Profile, *own) if own else Profile)
    profile._path = path
    return profile


def _own_components(path: Path, data: Mapping[str, Any]) -> list[Component]:
    # A newer format, or a slip in the list, is found before any of the user's code runs.
    head = {key: data[key] for key in ("format", "chip", "components") if key in data}
    own: dict[str, Component] = {}
    for where in validate(path, head, Profile).components if "components" in data else ():
        component = load_component(where, path.parent)
        assert component.package
        if is_reserved(component.name):
            raise InputError(f"{path}: a component cannot be called {component.name}; rename it")
        packages = [each.package.name for each in own.values() if each.package]
        if component.name in own or component.package.name in packages:
            raise InputError(
                f"{path}: components: {excerpt(where)} has the name, or the folder's name, of an "
                "earlier one; rename or remove it"
            )
        own[component.name] = component
    return list(own.values())
