"""An ITS-90 thermometer as a user meets it: on the command line, in a profile and in a scenario."""

import runpy
from functools import partial

import pytest

from intakt_design.divider.files import read_table
from intakt_design.errors import InputError
from intakt_design.profiles.profile import load_profile
from intakt_sim.board.stand import Stand, simulated_board
from tests.support.commands import assert_refused, run_in

OHMS = (100.0200, 189.2892, 256.8911)
HEADED = {"°C": (0.01, 231.928, 419.527), "K": (273.160, 505.078, 692.677)}
FROM_POINTS = "design rtd --rref 430 --range 0 420 --calibration points.csv --out t.json"
CERTIFICATE = (
    "--sensor ITS-90 --rtpw 25.319871 --subrange zinc=-1.2134e-4,-9.9190e-6 "
    "--subrange Ar=-1.2579994e-4,1.0678395e-5"
)
AS_KEYS = """rtpw = 25.319871
subrange.zinc = [-1.2134e-4, -9.9190e-6]
subrange.argon = [-1.2579994e-4, 1.0678395e-5]
"""
SPRT_POINTS = """t90 (K),R (ohm)
83.8058,5.468364
234.3156,21.374073
273.16,25.319871
505.078,47.922451
692.677,65.039218
"""
"""The certificate's sensor."""
PINS = "spi = 0\nsck = 18\nmosi = 19\nmiso = 16\ncs = 17\ndrdy = 20\n"
CIRCUITS = {
    "ads1220": ("--rref 1620 --gain 4", "rref = 1620\ngain = 4\n" + PINS, 0.03),
    "max31865": ("--rref 100", "rref = 100\n" + PINS, 0.07),
    "time-pulse": (
        "--pulses-per-ohm 400",
        "pulses_per_ohm = 400\nstart_pin = 10\ngate_pin = 11\n",
        0.08,
    ),
}


@pytest.fixture
def run(tmp_path):
    return partial(run_in, tmp_path)


def write_points(folder, unit):
    rows = "".join(f"{t},{ohms}\n" for t, ohms in zip(HEADED[unit], OHMS, strict=True))
    (folder / "points.csv").write_text(f"temperature ({unit}),resistance (ohm)\n{rows}", "utf-8")


@pytest.mark.parametrize("unit", HEADED)
def test_three_fixed_points_give_the_scales_temperature_between_them(run, tmp_path, unit):
    write_points(tmp_path, unit)
    status, said, _ = run(FROM_POINTS + " --sensor its90")
    assert status == 0 and "zinc b" in said and "extrapolated" not in said
    assert float(run("convert t.json", b"10300").out) == pytest.approx(89.3376, abs=0.00105)
    assert run(FROM_POINTS + " --sensor its90 --tolerance 0.0001").status == 0
    assert float(run("convert t.json", b"10300").out) == pytest.approx(89.3376, abs=0.00015)


@pytest.mark.parametrize("unit", HEADED)
def test_without_the_scale_a_fit_with_no_spare_point_says_so(run, tmp_path, unit):
    write_points(tmp_path, unit)
    said = run(FROM_POINTS).out
    assert "no spare point proves nothing" in said and "give --sensor its90" in said
    with (tmp_path / "points.csv").open("a", encoding="utf-8") as file:
        file.write(f"{HEADED[unit][0] + 100},139.29\n")
    said = run(FROM_POINTS).out
    assert "Fitted B" in said and "spare" not in said and "its90" not in said


def test_a_certificates_table_and_exports_give_its_fixed_points(run, tmp_path):
    """On 65.536 ohms a code is 0.002 ohm, which is under 0.024 °C."""
    assert run(f"design rtd {CERTIFICATE} --rref 65.536 --out t.json --out t.py --out t.h")[0] == 0
    table = read_table(tmp_path / "t.json")
    assert table == read_table(tmp_path / "t.py") == read_table(tmp_path / "t.h")
    divide, words = (runpy.run_path(str(tmp_path / "t.py"))[name] for name in ("divide", "TABLE"))
    for kelvin, ohms in (map(float, line.split(",")) for line in SPRT_POINTS.split("\n")[1:-1]):
        code, part = divmod(ohms / 0.002, 1)
        below, above = (divide(words, int(code) + n) / 1e4 for n in (0, 1))
        assert below + part * (above - below) == pytest.approx(kelvin - 273.15, abs=0.00105)
    assert run("convert t.json", b"25\n2000\n32767").out.split() == ["short", "underrange", "open"]


def test_a_range_past_the_subrange_is_made_with_a_caution(run):
    said = run(f"design rtd {CERTIFICATE} --rref 100 --range 400 500 --out t").out
    assert "spans -189.344 to 419.527 °C; the rest is extrapolated" in said


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--sensor its90", "give --rtpw, or a calibration"),
        ("--sensor its90 --r0 25.5", "--rtpw in place of --r0"),
        ("--rtpw 25.5", "for the sensor its90"),
        ("--sensor its9", "did you mean 'its90'"),
        ("--sensor its90 --rtpw 25.5 --subrange zinc=-1.2,-9.9", "signs and exponents"),
        ("--sensor its90 --rtpw 25.5 --subrange zinc=1e-4", "coefficients a b, and not 1"),
        ("--sensor its90 --rtpw 25.5 --subrange zink=0,0", "did you mean 'zinc'"),
        ("--sensor its90 --rtpw 25.5 --subrange zinc", "not a name with numbers"),
        (f"{CERTIFICATE} --subrange tin=0,0", "zinc and tin are each for above zero"),
        (f"{CERTIFICATE} --subrange zinc=0,0", "given twice"),
        (f"{CERTIFICATE} --calibration p.csv", "give it or --subrange"),
        (f"{CERTIFICATE} --range 0 1000", "-259.3467 to 961.78"),
    ],
)
def test_a_certificate_that_cannot_be_right_is_refused(tmp_path, options, complaint):
    assert_refused(tmp_path, f"design rtd --rref 100 --out t {options}", complaint)


def profile_of(folder, keys):
    folder.mkdir(exist_ok=True)
    (folder / "sprt.csv").write_text(SPRT_POINTS, "utf-8")
    text = f'chip = "rp2040"\n[[rtd.channel]]\nsensor = "its90"\n{keys}'
    (folder / "board.toml").write_text(text, "utf-8")
    return load_profile(folder / "board.toml")


@pytest.mark.parametrize(
    ("converter", "keys"),
    [
        ("max31865", AS_KEYS),
        ("max31865", 'table = "t.py"'),
        ("time-pulse", 'calibration = "sprt.csv"'),
        ("time-pulse", 'table = "t.py"'),
        ("ads1220", 'calibration = "sprt.csv"\nrange = [-40, 240]'),
    ],
    ids=lambda text: text.split()[0],
)
def test_a_channel_reads_its_simulated_probe_and_names_a_short(tmp_path, converter, keys):
    options, circuit, accuracy = CIRCUITS[converter]
    profile = profile_of(tmp_path, f'converter = "{converter}"\n{circuit}{keys}')
    if "table" in keys:
        run_in(tmp_path, f"design rtd {CERTIFICATE} --converter {converter} {options} --out t.py")
    with simulated_board(profile) as board:
        stand = Stand(board, profile)
        for celsius, ohms in ((-38.8344, 21.374073), (231.928, 47.922451)):
            stand.change("rtd", {"celsius": celsius, "self_heating": 0})
            assert stand.rigs["rtd"].probes[0].element_ohms() == pytest.approx(ohms, abs=1e-5)
            assert float(board.ask("RTD1:READ?")) == pytest.approx(celsius, abs=accuracy)
        stand.rigs["rtd"].inject("short")
        assert board.ask("RTD1:READ?;FAUL?") == "9.91E37;SHORT" and not stand.violations()


def test_a_profile_is_cautioned_of_extrapolation_and_refuses_another_sensors_table(run, tmp_path):
    profile = profile_of(tmp_path, f"rref = 100\n{PINS}range = [0, 500]\n{AS_KEYS}")
    assert any("channel[1]: The calibration spans" in text for text in profile.cautions())
    run("design rtd --rref 430 --range 0 50 --out t.json")
    with pytest.raises(InputError, match="designed for sensor = 'pt100'"):
        profile_of(tmp_path, f'rref = 430\n{PINS}table = "t.json"').for_board()


@pytest.mark.parametrize("keys", [AS_KEYS, 'calibration = "sprt.csv"'], ids=["keys", "file"])
def test_a_scenario_follows_it_through_zero(run, tmp_path, keys):
    (tmp_path / "sprt.csv").write_text(SPRT_POINTS, "utf-8")
    scenario = f"""kind = "rtd"
duration = 100
plant = {{ celsius = -150, heater_watts = 1000, loss = 0.001 }}
expect = {{ outside_budget.max = 0, faults.max = 0, final.min = 300, table_error.max = 0.001 }}
[thermometer]
sensor = "its90"
rref = 100
{keys}"""
    (tmp_path / "s.toml").write_text(scenario, "utf-8")
    status, said, error = run("sim s.toml")
    assert (status, error) == (0, ""), said
