"""A board profile: a chip, and the wiring of each controller that runs on it."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import PrivateAttr, ValidationInfo, field_validator

from intakt_design.bundled import BOARDS
from intakt_design.chips import CHIPS, ChipName
from intakt_design.component.wiring import Claim, Pin, Port, Wiring
from intakt_design.errors import InputError, suggest
from intakt_design.files.documents import read_toml
from intakt_design.files.schema import Format, Section
from intakt_design.modbus.wiring import ModbusWiring
from intakt_design.oltc.wiring import OltcWiring
from intakt_design.profiles.pins import check_claim
from intakt_design.rtd.wiring import RtdWiring
from intakt_design.stepper.wiring import StepperWiring
from intakt_design.text import excerpt

_APPLICATION = ["intakt.app"]
_LONGEST_NAME = 32


class Profile(Section):
    format: Format = 1
    chip: ChipName
    maintenance_pin: Pin | None = None
    modbus: ModbusWiring | None = None
    oltc: OltcWiring | None = None
    rtd: RtdWiring | None = None
    stepper: StepperWiring | None = None

    _path: Path = PrivateAttr(Path("board.toml"))

    @property
    def name(self) -> str:
        """The file's name, in characters that are safe in a console reply."""
        return re.sub(r"[^A-Za-z0-9._-]", "_", self._path.stem)[:_LONGEST_NAME]

    @property
    def folder(self) -> Path:
        return self._path.parent

    @property
    def port(self) -> Port:
        return CHIPS[self.chip].port

    @property
    def architecture(self) -> str:
        return CHIPS[self.chip].architecture

    def claims(self) -> list[Claim]:
        """Every use of a pin, under its whole key."""
        return _claims(dict(self))

    def modules(self, port: Port | None = None) -> list[str]:
        """The application and all that it imports late."""
        late = (wiring.modules(port or self.port) for wiring in self._sections().values())
        return list(dict.fromkeys(_APPLICATION + [name for names in late for name in names]))

    def for_board(self, port: Port | None = None) -> dict[str, Any]:
        """The argument of `intakt.app.main`."""
        board = {"name": self.name, "chip": self.chip, "maintenance_pin": self.maintenance_pin}
        return board | {
            key: wiring.for_board(port or self.port, self.folder)
            for key, wiring in self._sections().items()
        }

    def _sections(self) -> dict[str, Wiring]:
        return {key: value for key, value in self if isinstance(value, Wiring)}

    @field_validator("maintenance_pin", "modbus", "oltc", "rtd", "stepper")
    @classmethod
    def _fits_the_chip(cls, value: Any, info: ValidationInfo) -> Any:
        if "chip" not in info.data:
            return value
        claims = _claims(info.data)
        for claim in _claims({str(info.field_name): value}):
            try:
                check_claim(info.data["chip"], claim, claims)
            except ValueError as error:
                key = claim.key.partition(".")[2]
                raise ValueError(f"{key}: {error}" if key else error) from None
            claims.append(claim)
        if isinstance(value, Wiring):
            value.check_port(CHIPS[info.data["chip"]].port)
        return value


def _claims(fields: Mapping[str, Any]) -> list[Claim]:
    claims = []
    for key, value in fields.items():
        if isinstance(value, Wiring):
            claims += [claim._replace(key=f"{key}.{claim.key}") for claim in value.claims()]
        elif key == "maintenance_pin" and value is not None:
            claims.append(Claim(key, value, "input"))
    return claims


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
    profile = read_toml(path, Profile)
    profile._path = path
    return profile
