"""Logs as utilities export them. Each must come to the same as the plain one that it is made of."""

import re
import shlex
from datetime import datetime, timedelta

import numpy as np
import pytest

from intakt_design.errors import InputError
from intakt_design.files.options import SheetOptions
from intakt_sim.oltc.grids.busbar_log import read_log
from intakt_sim.oltc.grids.demand import read_demand
from intakt_sim.oltc.grids.feeder import Feeder
from tests.support.commands import run_in

START = datetime(2024, 3, 14)
ROWS = 48
STEP = timedelta(minutes=30)
KV = (10.3 + 0.1 * np.sin(np.arange(ROWS) / 3)).round(2)
MW = (6 + 2 * np.sin(np.arange(ROWS) / 8)).round(2)
MVAR = (MW * 0.75).round(4)
AMPS = 1000 * np.hypot(MW, MVAR) / KV / 3**0.5
TAPS = 9 + np.arange(ROWS) // 20
PLAIN = "time,voltage (kV),P (MW),Q (Mvar),tap"


def table(header, form, **changed):
    """`form` is a row's format. A changed row has its own."""
    lines = [header]
    for n in range(ROWS):
        at = START + n * STEP
        cells = {"t": at, "end": at + STEP, "n": n + 1, "kv": KV[n], "mw": MW[n], "mvar": MVAR[n]}
        cells |= {"v": 1000 * KV[n], "kw": 1000 * MW[n], "kvar": 1000 * MVAR[n], "amps": AMPS[n]}
        cells |= {"tap": TAPS[n], "low": KV[n] - 0.1, "high": KV[n] + 0.1, "phase": KV[n] / 3**0.5}
        cells |= {"out": 9 - MW[n]}
        lines.append(changed.get(f"row{n}", form).format(**cells))
    return "\n".join(lines) + "\n"


ROW = "{t},{kv},{mw},{mvar},{tap}"
VALUES = ",{kv},{mw},{mvar},{tap}"
TAGS = {"voltage (kV)": "kv", "P (MW)": "mw", "Q (Mvar)": "mvar", "tap": "tap"}


def stamped(form):
    return table(PLAIN, f'"{form}"{VALUES}')


EXPORTS = {
    "German": (
        table(
            "Datum;Uhrzeit;Spannung [V];Wirkleistung [kW];Blindleistung [kvar];Stufe",
            "{t:%d.%m.%Y};{t:%H:%M};{v:.0f};{kw:.0f};{kvar};{tap}",
        ),
        "14.03.2024 is read day first",
    ),
    "Russian": (
        table(
            "Дата и время;Напряжение, В;Активная мощность, кВт;Реактивная мощность, квар;РПН",
            "{t};{v};{kw};{kvar};{tap}",
        ),
        "",
    ),
    "intervals": (
        table(
            "Дата;Время;U, кВ;P, МВт;Q, Мвар;Ступень",
            "{t:%d.%m.%Y};{t:%H:%M}-{end:%H:%M};{kv};{mw};{mvar};{tap}",
        ).replace("23:30-00:00", "23:30-24:00"),
        "is timed by its start",
    ),
    "dated intervals": (stamped("{t:%d.%m.%Y %H:%M} - {end:%d.%m.%Y %H:%M} (CET)"), "its start"),
    "digits alone": (stamped("{t:%Y%m%d%H%M}"), "is read as YYYYMMDDhhmm"),
    "CET": (stamped("{t} CET"), ""),
    "UTC+3": (stamped("{t} UTC+3"), ""),
    "a negative offset": (stamped("{t:%Y-%m-%d %H:%M}-03:30"), ""),
    "a.m.": (stamped("{t:%m/%d/%Y %I:%M %p}").replace("AM", "a.m.").replace("PM", "p.m."), "month"),
    "a Russian month": (stamped("{t:%d} марта 2024 г. {t:%H:%M}"), ""),
    "from and to": (
        table("Datum,von,bis" + PLAIN[4:], "{t:%d}. März 2024,{t:%H:%M},{end:%H:%M}" + VALUES),
        "",
    ),
    "a column for each piece of the time": (
        table("Year,Month,Day,Hour,Minute" + PLAIN[4:], "2024,3,14,{t.hour},{t.minute}" + VALUES),
        "",
    ),
    "the pieces as pandas writes them": (
        table("Year,Month,Day,Period" + PLAIN[4:], "2024.0,3.0,14.0,{n}.0" + VALUES),
        "last 30 min",
    ),
    "the pieces in German": (
        table("Tag,Monat,Jahr,Uhrzeit" + PLAIN[4:], "14,03,2024,{t:%H:%M}" + VALUES),
        "",
    ),
    "pieces beside a whole stamp": (
        table("Timestamp,Year,Month,Day,Hour,Minute" + PLAIN[4:], "{t},2024,3,14,1,1" + VALUES),
        "",
    ),
    "a stamp beside its hour": (table("Day,Date,Hour" + PLAIN[4:], "4,{t},{t.hour}" + VALUES), ""),
    "a stamp beside a tariff": (table("Date,Period" + PLAIN[4:], "{t},Peak" + VALUES), ""),
    "numbered periods": (
        table("SETTLEMENT_PERIOD,Date" + PLAIN[4:], "{n},{t:%d-%b-%Y}" + VALUES),
        "last 30 min, with period 1 from midnight",
    ),
    "each direction apart": (
        table(
            "time,U (kV),P+ (MW),Q+ (Mvar),tap,P- (MW),Q- (Mvar)", "{t},{kv},9,{mvar},{tap},{out},0"
        ),
        "The export is taken off P",
    ),
    "a grand total": (table(PLAIN, ROW) + "Grand Total,494,301,220,470\n", "1 row of totals"),
    "a footer": (table(PLAIN, ROW) + "Exported on 15 March\n", "1 row of totals"),
    "Q with no unit": (
        table("time,voltage (V),P (kW),Q,tap", "{t},{v},{kw},{kvar},{tap}"),
        "Q has no unit, and is taken to be in kvar",
    ),
    "no units": (table("time,U,P,Q,tap", "{t},{v},{kw},{kvar},{tap}"), "taken to be in V."),
    "units for names": (table("ReadingDate,Volts,MW,MVAr,Tap", ROW), "taken to be in kV."),
    "tags for names": (
        table("Timestamp,SUB1.T1.U12 (kV),SUB1.T1.P (MW),SUB1.T1.Q (Mvar),SUB1.T1.TAPPOS", ROW),
        "'SUB1.T1.U12 (kV)' for voltage",
    ),
    "a time with no name": (table(PLAIN.removeprefix("time"), ROW), "1 for time"),
    "row names": (
        table('"time";"U (kV)";"P (MW)";"Q (Mvar)";"tap"', '"{n}";' + ROW.replace(",", ";")),
        "the row's name",
    ),
    "three line voltages": (
        table("time,U12 (kV),U23 (kV),U31 (kV),P (MW),Q (Mvar),tap", "{t},{low},{high}" + VALUES),
        "the mean of 'U12 (kV)', 'U23 (kV)', 'U31 (kV)'",
    ),
    "three phase voltages": (
        table(
            "time,Van (kV),Vbn (kV),Vcn (kV),P (MW),Q (Mvar),tap",
            "{t},{phase},{phase},{phase},{mw},{mvar},{tap}",
        ),
        "to neutral",
    ),
    "three powers": (
        table(
            "time,U (kV),P1 (MW),P2 (MW),P3 (MW),Q (Mvar),tap", "{t},{kv},1,-1,{mw},{mvar},{tap}"
        ),
        "the sum of",
    ),
    "currents and a power factor": (
        table("time,U (kV),Ia,Ib,Ic,cos φ,tap", "{t},{kv},{amps},{amps},{amps},0.8,{tap}"),
        "its power factor is used",
    ),
    "one row a tag, by time": (
        table("time,tag,value", "\n".join(f"{{t}},{tag},{{{key}}}" for tag, key in TAGS.items())),
        "there are 4 tags",
    ),
    "one row a tag, beside a year and a month": (
        table(
            "Timestamp,Year,Month,Tag,Value",
            "\n".join(f"{{t}},2024,3,{tag},{{{key}}}" for tag, key in TAGS.items()),
        ),
        "there are 4 tags",
    ),
    "one row a tag, by tag, with units": (
        "TagName;DateTime;Value;Unit"
        + "".join(
            table("", f"T1.{tag};{{t}};{{{key}}};{unit}").rstrip()
            for tag, key, unit in [
                *[("TAP", "tap", ""), ("OIL", "n", "°C"), ("U", "v", "V")],
                *[("P", "kw", "kW"), ("Q", "mvar", "Mvar")],
            ]
        ),
        "there are 5 tags",
    ),
}


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "log.csv").write_text(text, "utf-8")
        return read_log(tmp_path / "log.csv", SheetOptions(**options), Feeder())

    return read


def assert_plain(log, kv=KV, mw=MW, mvar=MVAR, taps=TAPS):
    assert (log.times.start, log.times.span_s) == (START, 86_400)
    assert log.voltage * log.rated_kv == pytest.approx(kv)
    assert log.power * log.rated_mva == pytest.approx(mw + 1j * mvar)
    assert (log.taps + 10).tolist() == taps.tolist()


@pytest.mark.parametrize("export", EXPORTS)
def test_an_export_reads_like_the_plain_log_and_says_what_was_guessed(read, export):
    text, guess = EXPORTS[export]
    assert_plain(log := read(text))
    assert guess in " ".join(log.notes) if guess else not log.notes


def test_ten_digits_that_spell_a_date_are_no_unix_time(read):
    rows = [f"20240314{hour:02},10.3,6,2,9" for hour in range(18)]
    assert read("\n".join([PLAIN, *rows])).times.span_s == 18 * 3600


@pytest.mark.parametrize("clocks", ["1 2 3", "01-00 02-00 03-00", "1-2 2-3 3-4"])
def test_a_column_of_hours_beside_the_date(read, clocks):
    rows = [f"2024-03-14,{clock},10.3,6,2" for clock in clocks.split()]
    times = read("\n".join(["date,hour,U (kV),P (MW),Q (Mvar)", *rows])).times
    assert (times.start.hour, times.seconds.tolist()) == (1, [0, 3600, 7200])


def test_periods_of_no_known_length_are_no_times(read):
    rows = [f"2024,3,14,{period},10.3,6,2" for period in range(1, 11)]
    with pytest.raises(InputError, match="line 2: '2024-3-14 period 1' is not a time"):
        read("\n".join(["Year,Month,Day,Period,U (kV),P (MW),Q (Mvar)", *rows]))


def test_a_midnight_that_is_dated_on_the_day_it_ends(read):
    stamps = ("14 23:30", "14 23:45", "14 00:00", "15 00:15")
    log = read("\n".join([PLAIN, *(f"2024-03-{stamp},10.3,6,2,9" for stamp in stamps)]))
    assert log.times.seconds.tolist() == [0, 900, 1800, 2700]
    assert "taken for 24:00" in " ".join(log.notes)


def test_times_of_day_run_on_past_midnight(read):
    rows = [f"{clock},10.3,6,2,9" for clock in ("23:30", "23:45", "00:00")]
    assert read("\n".join([PLAIN, *rows])).times.seconds.tolist() == [0, 900, 1800]


@pytest.mark.parametrize("stated", [None, 0.8])
def test_a_current_runs_on_a_stated_power_factor(read, stated):
    log = read(table("time,voltage (kV),tap,I (A)", "{t},{kv},{tap},{amps}"), power_factor=stated)
    mva, cosine = np.hypot(MW, MVAR), stated or 0.95
    assert_plain(log, mw=mva * cosine, mvar=mva * (1 - cosine**2) ** 0.5)
    assert f"a power factor of {cosine}" in " ".join(log.notes)


def test_a_load_that_is_counted_as_negative(read):
    text = table(PLAIN, "{t},{kv},-{mw},-{mvar},{tap}")
    assert "--load-sign negative" in read(text).notes[0]
    assert_plain(read(text, load_sign="negative"))
    assert not read(text, load_sign="positive").notes


def held_at(row, values):
    return np.where(np.arange(ROWS) == row, values[row - 1], values)


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("quality", "Good", "Bad"),
        ("Quality Code", 192, 0),
        ("Status", "AUTO", "Comm Fail"),
        ("Qualität", "gut", "Ersatzwert"),
        ("valid", 1, 0),
    ],
)
def test_a_flagged_row_is_a_counted_gap(read, header, good, bad):
    log = read(table(f"{PLAIN},{header}", f"{ROW},{good}", row7=f"{{t}},0,0,0,0,{bad}"))
    assert_plain(log, *(held_at(7, values) for values in (KV, MW, MVAR, TAPS)))
    assert (log.tally.flagged, log.tally.held) == (1, 0)


def test_a_columns_own_flag_holds_that_column_alone(read):
    text = table(f"{PLAIN},P quality", f"{ROW},OK", row7="{t},{kv},0,{mvar},{tap},Bad")
    assert_plain(read(text), mw=held_at(7, MW))


@pytest.mark.parametrize("code", ["I/O Timeout", "[-11059] No Good Data", "-9999.0", 32767, 3.4e38])
def test_a_status_text_or_a_sentinel_is_a_gap(read, code):
    text = table(PLAIN, ROW, row7=f"{{t}},{{kv}},{code},{{mvar}},{{tap}}")
    with pytest.raises(InputError, match=r"line 9: P is .*--gaps hold"):
        read(text)
    assert_plain(log := read(text, gaps="hold"), mw=held_at(7, MW))
    assert log.tally.held == 1


def test_a_status_text_among_tags_is_a_gap_in_that_tag_alone(read):
    rows = EXPORTS["one row a tag, by time"][0].splitlines()
    rows[30] = rows[30].rpartition(",")[0] + ",I/O Timeout"
    assert_plain(log := read("\n".join(rows), gaps="hold"), mw=held_at(7, MW))
    assert (log.tally.held, log.tally.skipped) == (1, 0)


def test_a_tap_that_drops_to_0_is_a_gap_though_nothing_flags_it(read):
    text = table(PLAIN, ROW, row7="{t},{kv},{mw},{mvar},0")
    with pytest.raises(InputError, match=r"line 9: the tap is 0.*--gaps hold"):
        read(text)
    assert_plain(read(text, gaps="hold"))


def test_full_width_digits_are_no_cut_line(read):
    wide = f"{MVAR[5]:.4f}".translate({code: code + 0xFEE0 for code in b".0123456789"})
    start = "{t},{tap},{kv},{mw},"
    header = "time,tap,voltage (kV),P (MW),Q (Mvar)"
    assert_plain(read(table(header, start + "{mvar:.4f}", row5=start + wide)))


def test_an_outage_in_bare_zeros_is_no_cut_line(read):
    log = read(table(PLAIN[:-4], "{t},{kv:.2f},{mw:.2f},{mvar:.4f}", row7="{t},0,0,0"))
    assert (log.voltage[7], log.power[7], log.notes) == (0, 0, [])


def test_9999_volts_among_its_like_is_a_voltage(read):
    log = read("time (h),U (V),P (kW),Q (kvar)\n0,10020,900,1\n1,9999,999,1\n2,10010,950,1\n")
    assert (log.voltage[1], log.tally.held) == (pytest.approx(0.9999), 0)


def test_a_gap_in_a_log_that_runs_backwards_holds_the_earlier_value(read):
    header, *rows = table(PLAIN, ROW, row7="{t},,{mw},{mvar},{tap}").splitlines()
    assert_plain(read("\n".join([header, *rows[::-1]]), sort=True, gaps="hold"), kv=held_at(7, KV))


def test_remote_meters_give_their_distance_from_the_busbar(read):
    header = f"{PLAIN},U remote max (kV),U remote min (kV),Remote"
    log = read(table(header, ROW + ",{high},{low},1", row7=ROW + ",,-9999,1"))
    assert np.array(log.remote[:2]) == pytest.approx(0.01)
    assert log.remote.read_at_s[6:9].tolist() == [10_800, 10_800, 14_400]


def test_a_remote_meter_on_another_level_has_its_own_nominal_voltage(read):
    log = read(table(f"{PLAIN},Farm", ROW + ",225.4"), column=("remote (V)=Farm",))
    assert log.voltage - log.remote.drop == pytest.approx(0.98)


def test_one_message_gives_all_the_options_and_with_them_it_runs(tmp_path):
    text = table("when,Bus A [kV],Feeder load [MW],Feeder $Q [Mvar],Tap no", ROW, row7="{t},?,,,")
    header, *rows = text.splitlines()
    (tmp_path / "log.csv").write_text("\n".join([header, rows[-1], *rows[::-1]]), "utf-8")
    status, _, message = run_in(tmp_path, "sim --profile log.csv")
    assert (status, message.count("\n")) == (2, 1)
    assert "no column 'voltage' or 'P' or 'Q'. The headers are 'when', 'Bus A [kV]'," in message
    options = re.search("In all, try (.*)", message)[1]
    assert [word for word in shlex.split(options) if word != "--column"] == [
        *("--gaps", "hold", "--sort", "voltage (kV)=Bus A [kV]", "P (MW)=Feeder load [MW]"),
        *("Q (Mvar)=4", "tap=Tap no", "--repeats", "last"),
    ]
    status, printed, _ = run_in(tmp_path, f"sim --profile log.csv {options}")
    assert status == 0 and "Tap operations in the log: 2" in printed
    assert "1 row with a value missing, and held; 1 row at a repeated time" in printed


@pytest.mark.parametrize(
    ("header", "column", "complaint"),
    [
        (PLAIN, "voltage", "write it as NAME"),
        (PLAIN, "volume=tap", "names no column; use one of time, voltage"),
        (PLAIN, "voltage (mm)=tap", "unknown unit; use one of kV, V"),
        (PLAIN, "tap=Stufe", "no one header is 'Stufe'"),
        (PLAIN.replace("Q (Mvar)", "T1 [Mvar]"), "tap=tap", r'--column "Q \(Mvar\)=T1 \[Mvar\]"'),
        (PLAIN.replace("(kV)", "(V)"), "tap=tap", r'--column "voltage \(kV\)=voltage \(V\)"'),
    ],
)
def test_what_a_column_option_cannot_mean_or_could_mend(read, header, column, complaint):
    with pytest.raises(InputError, match=complaint):
        read(table(header, ROW), column=(column,))


def test_a_demand_in_megawatts_becomes_factors_on_its_peak(tmp_path):
    (tmp_path / "demand.csv").write_text("time (h),load (MW)\n0,-6\n6,-9\n12,-12\n18,-7.5\n")
    shapes = read_demand(tmp_path / "demand.csv", SheetOptions(load_sign="negative"))
    assert shapes.factors["load"].tolist() == [0.5, 0.75, 1, 0.625]
    assert "its peak of 12 MW" in shapes.note


def test_one_message_suggests_the_load_and_its_unit_and_not_a_rating(tmp_path):
    (tmp_path / "demand.csv").write_text("time (h),rating_kVA,power\n0,50,20\n6,50,40\n")
    with pytest.raises(InputError, match=r'In all, try --column "load \(MW\)=power"$'):
        read_demand(tmp_path / "demand.csv", SheetOptions())
    shapes = read_demand(tmp_path / "demand.csv", SheetOptions(column=("load (MW)=power",)))
    assert shapes.factors["load"].tolist() == [0.5, 1]
