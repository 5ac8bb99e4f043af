import subprocess
import sys
from functools import partial

import pytest

from intakt_design.divider.files import read_table, write_table
from intakt_design.files.options import SheetOptions
from intakt_design.rtd.specification import Specification
from tests.support.commands import assert_refused, run_in
from tests.support.programs import intakt
from tests.support.tables import cam_table, pt100_table


@pytest.fixture
def run(tmp_path):
    return partial(run_in, tmp_path)


def test_design_then_convert_as_a_user_types_them(tmp_path):
    options = "--sensor pt100 --converter max31865 --rref 430 --range -200 850 --tolerance 0.005"
    made = intakt("design", "rtd", *options.split(), "--out", "F", cwd=tmp_path)
    assert (made.returncode, made.stderr) == (0, "")
    assert "0.0304 to 0.0448 °C" in made.stdout
    assert "error inside its tolerance" in (tmp_path / "F.plot.html").read_text("utf-8")
    codes = "0\n1000\n4592\n10555\n30000\n32767\n"
    short, under, cold, hot, over, broken = intakt(
        "convert", tmp_path / "F", stdin=codes
    ).stdout.split()
    assert (short, under, over, broken) == ("short", "underrange", "overrange", "open")
    assert [float(cold), float(hot)] == pytest.approx([-99.993, 100.009], abs=0.006)


def test_several_outputs_hold_the_same_table(run, tmp_path):
    assert run("design rtd --rref 430 --range 0 50 --out a.html --out b.py --out c.h")[0] == 0
    tables = [read_table(tmp_path / name) for name in ("a.html", "b.py", "c.h")]
    assert tables[0] == tables[1] == tables[2]


def test_the_papers_method_shows_its_nodes(run):
    status, printed, _ = run(
        "design rtd --sensor gr22 --converter time-pulse --range 0 650 --tolerance 0.325 "
        "--tolerance-slope 0.0005 --method paper --out t"
    )
    assert status == 0
    assert "100, 200, 310, 430, 550 °C" in printed


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("T (°C);R (Ω)", "utf-8-sig"),
        ("celsius;ohms", "utf-16"),
        ("Temperatur [°C];Widerstand [Ohm]", "cp1252"),
        ("Температура, °С;Сопротивление, Ом", "cp1251"),
    ],
)
def test_a_calibration_is_fitted_and_its_residuals_shown(run, tmp_path, header, encoding):
    points = f"{header}\n0;100,10\n100;138,644\n200;176,032\n400;247,339\n"
    (tmp_path / "points.csv").write_text(points, encoding)
    status, printed, _ = run("design rtd --rref 430 --range 0 400 --calibration points.csv --out t")
    assert status == 0
    assert "Worst residual" in printed
    assert "extrapolated" not in printed
    assert read_table(tmp_path / "t").source["r0"] == pytest.approx(100.1, abs=0.001)


def test_a_thin_calibration_says_what_it_cannot_show(run, tmp_path):
    (tmp_path / "points.csv").write_text("t,r\n0,100.1\n100,138.6\n", "utf-8")
    printed = run("design rtd --rref 430 --range 0 150 --calibration points.csv --out t")[1]
    assert "The points span 0 to 100 °C" in printed
    assert "cannot show a bad point" in printed


@pytest.mark.parametrize(("rref", "warns"), [(430, True), (1620, False)])
def test_an_ads1220_that_no_current_suits_gets_its_table_and_a_warning(run, rref, warns):
    status, printed, _ = run(f"design rtd --converter ads1220 --rref {rref} --range 0 5 --out t")
    assert (status, "will refuse this circuit" in printed) == (0, warns)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("", "needs --rref"),
        ("--rref 430 --sensor pt10O", "did you mean"),
        ("--rref 430 --converter max31856", "--converter"),
        ("--rref nan", "--rref"),
        ("--rref 430 --gain 2", "--gain is not for"),
        ("--rref 430 --wires 3 --lead-ohms 1", "remove --lead-ohms"),
        ("--rref 300", "raise --rref"),
        ("--rref 430 --tolerance 0", "--tolerance"),
        ("--rref 430 --tolerance 1e-9 --range 0 50", "can be reached"),
        ("--rref 430 --range 850 -200", "lower end first"),
        ("--rref 430 --max-q 0", "--max-q"),
        ("--rref 430 --calibration no_such.csv", "no_such.csv"),
        ("--rref 430 --calibration t", "would replace"),
        ("--rref 430 --range 0 9 --plot t", "would replace"),
    ],
)
def test_bad_options_get_one_line_and_leave_the_old_table(tmp_path, options, complaint):
    (tmp_path / "t").write_text("old", "utf-8")
    assert_refused(tmp_path, f"design rtd --out t {options}", complaint)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_convert_takes_codes_as_people_save_them(run, tmp_path, encoding):
    write_table(pt100_table(), tmp_path / "t")
    codes = f' 8192 \r\n\r\n+8192\r"8192"\n0x2000\n{10**50}\n-5'.encode(encoding)
    status, printed, _ = run("convert t", codes)
    *same, huge, negative = printed.split()
    assert (status, huge, negative) == (0, "open", "short")
    assert list(map(float, same)) == [pytest.approx(19.245, abs=0.006)] * 4


@pytest.mark.parametrize("line", [b"12.5", b"1,2", b"code", b"\x1b[2J\xff", b"9" * 5000])
def test_convert_names_the_line_that_is_no_integer(run, tmp_path, line):
    write_table(pt100_table(), tmp_path / "t")
    status, _, error = run("convert t", b"8192\n" + line)
    assert status == 2
    assert "line 2" in error
    assert error.strip().isprintable()


def test_convert_answers_each_line_before_the_next_is_sent(tmp_path):
    write_table(pt100_table(), tmp_path / "t")
    command = [sys.executable, "-m", "intakt_host", "convert", tmp_path / "t"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        for code, answer in ((b"0\n", b"short"), (b"32767\n", b"open")):
            process.stdin.write(code)
            process.stdin.flush()
            assert process.stdout.readline().strip() == answer


def test_convert_prints_whole_steps_for_a_cam(run, tmp_path):
    write_table(cam_table(False), tmp_path / "open")
    write_table(cam_table(True), tmp_path / "turns")
    first = cam_table(False).outputs()[0]
    assert run("convert open", b"-701\n-700\n1301")[1] == f"underrange\n{first}\noverrange\n"
    assert run("convert open", b"-9999999999\n9999999999")[1] == "underrange\noverrange\n"
    assert run("convert turns", b"-700\n3300")[1] == "-208\n-408\n"


def test_a_whole_table_with_no_header_is_fitted_by_its_column_numbers(run, tmp_path):
    def iec_60751(t):
        return 100 * (1 + 3.9083e-3 * t - 5.775e-7 * t**2 - 4.183e-12 * (t - 100) * t**3 * (t < 0))

    rows = (f"{t},{iec_60751(t):.3f}" for t in range(-200, 851))
    (tmp_path / "points.csv").write_text("\n".join(rows), "utf-8")
    command = "design rtd --rref 430 --range 0 50 --calibration points.csv --out t"
    options = '--column "temperature=1" --column "resistance=2"'
    assert options in run(command)[2]
    assert run(f"{command} {options}")[0] == 0
    assert read_table(tmp_path / "t").source["r0"] == pytest.approx(100, abs=1e-4)


def test_a_thermometers_keys_say_which_column_of_its_calibration_is_which(tmp_path):
    # IEC 60751 gives 1.385055 times R0 at 100 °C.
    (tmp_path / "points.csv").write_text("meter;bath\n100,2;0\n138,78251;100\n", "utf-8")
    keys = {"rref": 430, "calibration": "points.csv", "column": {"temperature": "bath"}}
    wish = Specification.model_validate(keys)
    sensor = wish.actual_sensor(tmp_path, SheetOptions(column=("resistance=meter",)))
    assert [sensor.ohms(0), sensor.ohms(100)] == pytest.approx([100.2, 138.78251])
