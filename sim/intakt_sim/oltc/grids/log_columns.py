"""The columns that a busbar's log may have, and what people call them."""

from intakt_design.files.headers import TIME, Column
from intakt_design.files.options import SheetOptions

PER_UNIT = {"pu": 1, "%": 0.01}
_VOLTS = {"kV": 1, "V": 1e-3, **PER_UNIT}
WATTS = {"MW": 1, "kW": 1e-3, "W": 1e-6}

VOLTAGE = Column(
    "voltage",
    (
        *("u", "v", "vm", "volts", "busbar", "busbar voltage", "bus voltage", "line voltage"),
        *("spannung", "sammelschienenspannung", "напряжение"),
    ),
    _VOLTS,
    phases="mean",
)
_FAR = "(remote|farend|endofline|lineend|feederend|eol|fern|netzende|удал[её]нн\\w*)"
_VOLTAGE_WORD = "(u|v|volt\\w*|spannung|напряжени\\w)"
REMOTE = Column(
    "remote",
    units=_VOLTS,
    required=False,
    pattern=(
        f"{_VOLTAGE_WORD}(max|min)?{_FAR}.*|.*{_FAR}.*(voltage|spannung|напряжени\\w).*"
        f"|(max|min)?{_FAR}[uv]?(max\\w*|min\\w*|high|low|\\d*)[uv]?|(highest|lowest)(voltage|bus)?"
    ),
)
_P = Column(
    "P",
    ("active power", "power", "real power", "wirkleistung", "leistung", "активная мощность"),
    WATTS,
    phases="sum",
    instead=("S", "current"),
)
_Q_NAMES = ("reactive power", "reactive", "blindleistung", "реактивная мощность")
_VARS = {"Mvar": 1, "kvar": 1e-3, "var": 1e-6}
_OPTIONAL = [
    Column(
        "S",
        ("apparent power", "scheinleistung", "полная мощность"),
        {"MVA": 1, "kVA": 1e-3, "VA": 1e-6},
        required=False,
        phases="sum",
    ),
    Column(
        "current",
        ("i", "amps", "strom", "ток", "сила тока"),
        {"A": 1, "kA": 1e3},
        required=False,
        phases="mean",
    ),
    Column(
        "power factor",
        ("pf", "cos phi", "cos φ", "leistungsfaktor", "коэффициент мощности"),
        required=False,
    ),
    Column("export", ("p export", "export power", "einspeisung", "отдача"), WATTS, required=False),
    Column("Q export", (), _VARS, required=False),
]
TAP = Column(
    "tap",
    (
        *("tap position", "tap pos", "position", "oltc", "oltc position", "stufe", "trafostufe"),
        *("stufenstellung", "ступень", "рпн", "ступень рпн", "положение рпн", "анцапфа"),
    ),
    required=False,
)


def log_columns(options: SheetOptions) -> list[Column]:
    """A power factor stands in for Q. Unless one is given, a header in var is not passed over."""
    reactive = Column(
        "Q",
        _Q_NAMES,
        _VARS,
        required=options.power_factor is None,
        phases="sum",
        instead=("P", "S", "current"),
    )
    return [TIME, VOLTAGE, _P, reactive, TAP, *_OPTIONAL, REMOTE]
