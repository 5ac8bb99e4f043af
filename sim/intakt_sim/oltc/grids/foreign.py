"""Other programs' grid files: what each is, and how pandapower turns it into one that is read."""

import zipfile
from pathlib import Path
from typing import NamedTuple

from intakt_design.files.decoding import encoding_of
from intakt_design.text import printable

_SNIFFED_BYTES = 4096


class ForeignFormat(NamedTuple):
    title: str
    extra: str
    """What pip must install with pandapower."""
    module: str
    function: str
    argument: str = "{file}"
    preparation: str = ""

    def script(self, path: Path) -> str:
        """One line of Python that writes grid.json."""
        steps = (
            f"from {self.module} import {self.function}; import pandapower; {self.preparation}"
            f"pandapower.to_json({self.function}({self.argument}), 'grid.json')"
        )
        return steps.format(file=repr(path.as_posix()))

    def advice(self, path: Path) -> str:
        return (
            f"this is {self.title}, which intakt does not read; after "
            f'pip install "pandapower{self.extra}", convert it to grid.json with: '
            f'python -c "{printable(self.script(path))}"'
        )


_MATPOWER = ForeignFormat(
    "a MATPOWER case", "[converter]", "pandapower.converter.matpower", "from_mpc"
)
_POWSYBL = ForeignFormat(
    "a PowSyBl network",
    "[converter]",
    "pandapower.converter.pypowsybl.from_pypowsybl",
    "from_pypowsybl",
)
_PSSE = _POWSYBL._replace(
    title="a PSS/E case",
    argument="'grid.xiidm'",
    preparation="import pypowsybl; pypowsybl.network.load({file}).save('grid.xiidm'); ",
)
_PICKLE = ForeignFormat(
    "a pandapower pickle (opening one runs its code, so trust its source)",
    "",
    "pandapower",
    "from_pickle",
)
_CIM_ARCHIVE = ForeignFormat(
    "a CIM (CGMES) model",
    "[converter]",
    "pandapower.converter.cim.cim2pp.from_cim",
    "from_cim",
    "[{file}]",
)
_CIM_PROFILE = _CIM_ARCHIVE._replace(
    title="a CIM (CGMES) profile, to be read with the others in its folder",
    argument="[str(p) for p in file.parent.glob('*' + file.suffix)]",
    preparation="import pathlib; file = pathlib.Path({file}); ",
)
_BY_SUFFIX = {
    ".dss": ForeignFormat(
        "an OpenDSS circuit", "[opendss]", "pandapower.converter.opendss", "from_opendss"
    ),
    ".m": _MATPOWER,
    ".mat": _MATPOWER._replace(title="a MATLAB file, perhaps a MATPOWER case"),
    ".raw": _PSSE,
    ".rawx": _PSSE,
    ".xiidm": _POWSYBL,
    ".uct": ForeignFormat("a UCTE-DEF case", "", "pandapower.converter.ucte", "from_ucte"),
    ".p": _PICKLE,
}


def foreign_format(path: Path) -> ForeignFormat | None:
    suffix = path.suffix.lower()
    if suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix]
    if suffix == ".zip":
        return _CIM_ARCHIVE if _holds_cim(path) else None
    return _CIM_PROFILE if _is_cim(first_text(path)) else None


def first_text(path: Path) -> str:
    """The start of a file. Nothing for a pipe, which can be read only once."""
    try:
        if not path.is_file():
            return ""
        with path.open("rb") as file:
            head = file.read(_SNIFFED_BYTES)
    except OSError:
        return ""
    return head.decode(encoding_of(head), errors="replace")


def _is_cim(head: str) -> bool:
    return "<rdf:RDF" in head and "iec.ch/TC57" in head


def _holds_cim(path: Path) -> bool:
    """Spreadsheets are archives of XML too, but have suffixes of their own."""
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.lower().endswith((".xml", ".rdf")) for name in archive.namelist())
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False
