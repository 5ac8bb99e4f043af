"""A profile with users' components: where they are found, and what is refused."""

import re
import shutil
from itertools import count

import pytest

from intakt_design.build import build_id, firmware_sources
from intakt_design.errors import InputError
from intakt_design.profiles.profile import load_profile
from intakt_design.profiles.stations import address_of
from tests.support.components import VALVE, edit, new, written

PUMP_ADDRESS = 61_800  # Released: a master is set up with it.
MODBUS = "modbus = { uart = 0, tx = 0, rx = 1 }\n"


def profile_of(folder, *names, more=""):
    pins = "".join(
        f"{n} = {{ level_pin = {26 + at}, running_pin = {5 + at} }}\n" for at, n in enumerate(names)
    )
    listed = [f"./{name}" for name in names]
    (folder / "bay.toml").write_text(
        f'chip = "rp2040"\ncomponents = {listed}\n{pins}{more}', "utf-8"
    )
    return load_profile(folder / "bay.toml")


def addresses(profile, *names):
    return [profile.for_board()[name]["addresses"][name.upper()] for name in names]


def test_an_address_depends_on_the_name_alone(tmp_path):
    new(tmp_path, "pump"), new(tmp_path, "fan")
    orders = (["pump"], ["pump", "fan"], ["fan", "pump"])
    found = [addresses(profile_of(tmp_path, *names), "pump") for names in orders]
    assert found == [[PUMP_ADDRESS]] * 3


def test_two_names_with_one_address_are_refused_until_one_is_moved(tmp_path):
    twin = next(name for n in count() if address_of(name := f"fan{n}x") == address_of("pump"))
    new(tmp_path, "pump"), new(tmp_path, twin)
    with pytest.raises(InputError, match=rf"share Modbus address .*add {twin} = 10000 under"):
        profile_of(tmp_path, "pump", twin, more=MODBUS)
    moved = profile_of(tmp_path, "pump", twin, more=f"{MODBUS}addresses.{twin} = 10000")
    assert addresses(moved, "pump", twin) == [PUMP_ADDRESS, 10_000]


def test_an_installed_package_is_a_component_too(tmp_path, monkeypatch):
    shutil.move(new(tmp_path), site := tmp_path / "site" / "acme_pumps")
    (site / "__init__.py").write_text("\n", "utf-8")
    edit(site / "component.py", "from .controller", "from acme_pumps.controller")
    edit(site / "board.toml", '"."', '"acme_pumps"')
    shutil.copy(site / "board.toml", tmp_path)
    monkeypatch.syspath_prepend(site.parent)
    flashed = firmware_sources(load_profile(tmp_path / "board.toml"))
    assert [path for path in flashed if "acme" in path] == ["acme_pumps/controller.py"]


@pytest.mark.parametrize("folder", ["pump (copy)", "select", "machine", "numpy", "tests", "2"])
def test_the_folders_name_hides_no_module(tmp_path, folder):
    new(tmp_path).rename(tmp_path / folder)
    module = load_profile(tmp_path / folder / "board.toml").for_board()["pump"]["controller"][0]
    assert module.removesuffix(".controller").isidentifier() and not module.startswith(f"{folder}.")


def test_a_users_component_keeps_a_name_that_intakt_comes_to_use(tmp_path):
    pump = new(tmp_path)
    edit(pump / "component.py", '"pump"', '"stepper"')
    edit(pump / "board.toml", "[pump]", "[stepper]")
    assert list(load_profile(pump / "board.toml").stations()) == ["SYSTem", "STEPPER"]


@pytest.mark.parametrize(
    ("name", "other"), [("axis1", "AXIS1"), ("rtd1", "RTD1"), ("syst", "SYSTem")]
)
def test_a_name_that_the_console_takes_for_another_station_is_refused(tmp_path, name, other):
    valve = written(tmp_path / "valve", VALVE)
    edit(valve / "component.py", '"valve"', f'"{name}"')
    edit(valve / "board.toml", "valve =", f"{name} =")
    with pytest.raises(InputError, match=f"could not tell {name.upper()} from {other}"):
        load_profile(valve / "board.toml")


def test_an_edit_of_equal_length_is_seen_at_once_and_changes_the_build(tmp_path):
    pump = new(tmp_path)
    before = build_id(load_profile(pump / "board.toml"))
    edit(pump / "controller.py", "3_000", "4_000")
    profile = load_profile(pump / "board.toml")
    assert profile.stations()["PUMP"].controller().settings.low_bp == 4000
    assert build_id(profile) != before


def test_a_board_gets_the_users_code_as_written_and_what_it_uses_whole(tmp_path):
    valve = written(tmp_path / "valve", VALVE)
    flashed = firmware_sources(load_profile(valve / "board.toml"))
    own = {path: text for path, text in flashed.items() if path.startswith("valve/")}
    assert own == {f"valve/{name}": VALVE[name] for name in ("controller.py", "units.py")}
    assert "NO_VALUE = " in flashed["intakt/parameters.py"]
    plain = firmware_sources(load_profile("pico"))
    assert not any("NO_VALUE" in text for text in plain.values())
    assert not re.search(r"intakt[.\w]*\.(simple|peers|ports)", "".join(plain.values()))


@pytest.mark.parametrize(
    ("file", "old", "new", "complaint"),
    [
        ("board.toml", "door_pin = 2", "door_pin = 12", "door_pin: pin 12 is also used by stepper"),
        ("board.toml", "door_pin = 2, ", "", "valve.door_pin: is missing"),
        ("board.toml", "door_pin", "dor_pin", "did you mean 'door_pin'"),
        ("board.toml", "door_pin = 2", 'door_pin = 2, inverted = ["lmp"]', "did you mean 'lamp'"),
        ("board.toml", "15] }", "15], current_pin = 5 }", "must share its PWM frequency"),
        ("board.toml", "rtd.channel", "#", "temperature_row: this board has no station 'rtd1'"),
        ("board.toml", '["."]', '["./vlave"]', "there is no .*vlave.*component.py"),
        ("board.toml", '["."]', '[".", "../valve"]', "has the name"),
        ("board.toml", '["."]', '"."', "write a list"),
        ("board.toml", "chip", "addresses.valv = 10200\nchip", "did you mean 'valve'"),
        ("board.toml", "chip", "addresses.valve = 3000\nchip", "at least 10000"),
        ("component.py", "rtd1.temperature", "rtd1.temprature", "did you mean 'rtd1.temperature'"),
        ("component.py", "axis1.move.to", "axis1.position", "can only read axis1.position"),
        ("component.py", "axis1.move.to", "system.remote", "can only read system.remote"),
        ("component.py", '"lamp":', '"lump":', r"component.py:\d+: ports: .*did you mean 'lamp'"),
        ("component.py", '"valve"', '"chip"', "cannot be called chip"),
        ("component.py", '"valve"', '"my valve"', "cannot name a component"),
        ("component.py", "COMPONENT", "VALVE", "declares nothing"),
        ("component.py", "from .controller", "from controller", "import your own as in"),
        ("units.py", "4)", "2)", r"rtd1.temperature is in unit\('°C', 4\)"),
        ("units.py", "from", "import machine\nfrom", "units.py:1: the PC has no module machine"),
        ("controller.py", '22, "LAMP"', '21, "LAMP"', "has the slot of"),
        ("controller.py", '22, "LAMP"', '100, "LAMP"', "a slot below 100"),
        ("controller.py", '"GAIN"', '"TEMP"', "could not tell"),
        ("controller.py", '"GAIN"', '"gain;*RST"', "is no header"),
        (
            "controller.py",
            '"LAMP", SWITCH',
            '"LAMP", SWITCH._replace(choices=("a;b",))',
            "a choice",
        ),
        ("controller.py", "100, 2)", "100, 200)", "default outside its range"),
        ("controller.py", "100, 2)", "100, 2.5)", "has a float"),
    ],
)
def test_a_slip_is_named_when_the_profile_is_read(tmp_path, file, old, new, complaint):
    valve = written(tmp_path / "valve", VALVE)
    edit(valve / file, old, new)
    with pytest.raises(InputError, match=complaint):
        load_profile(valve / "board.toml")


def test_a_timer_or_a_pio_machine_has_one_user(tmp_path):
    valve = written(tmp_path / "valve", VALVE)
    greedy = "\nCOMPONENT.wiring.resources = lambda self, port: [Resource('PIO machine', %d)]\n"
    for number, complaint in ((0, "PIO machine 0 is also used by stepper"), (8, "has 8 PIO")):
        (valve / "component.py").write_text(VALVE["component.py"] + greedy % number, "utf-8")
        with pytest.raises(InputError, match=complaint):
            load_profile(valve / "board.toml")
