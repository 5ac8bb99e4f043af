from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from intakt_design.errors import InputError
from intakt_design.files import cells
from intakt_design.files.numerals import parse_number
from intakt_design.files.options import SheetOptions
from intakt_design.files.sheets import Column, read_sheet

COLUMNS = [
    Column("time", ("timestamp", "время")),
    Column("voltage", ("U", "напряжение"), {"kV": 1, "V": 1e-3}),
    Column("P", (), {"MW": 1, "kW": 1e-3}),
    Column("tap", required=False),
]
CLEAN = """time,voltage (kV),P (MW)
2024-03-14 23:45,20.41,1204.5
2024-03-15 00:00,20.38,-4.25
2024-03-15 00:15,20.5,3
"""
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
START = datetime(2024, 3, 14, 23, 45)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "log.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        sheet = read_sheet(path, COLUMNS, SheetOptions(**options))
        seconds, order, start = sheet.timeline("time")
        columns = [sheet.numbers(name)[order].round(9).tolist() for name in ("voltage", "P")]
        return start, seconds.tolist(), *columns

    return read


def stamped(*stamps, header="time"):
    rows = (row.partition(",")[2] for row in CLEAN.splitlines())
    return "".join(f'"{stamp}",{row}\n' for stamp, row in zip((header, *stamps), rows, strict=True))


def log_at(stamps):
    return "time,U,P\n" + "".join(f"{stamp},20,1\n" for stamp in stamps)


FORMS = {
    "clean": CLEAN,
    "UTF-8 with a mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": ("Umspannwerk Süd\n" + CLEAN).encode("cp1252"),
    "Windows-1251": SEMICOLONS.replace("time;voltage (kV)", "Время;Напряжение, кВ").encode(
        "cp1251"
    ),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "Mac line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": SEMICOLONS,
    "thousands points": SEMICOLONS.replace("1204,5", "1.204,5"),
    "thousands spaces": SEMICOLONS.replace("1204,5", "1\xa0204,5"),
    "thousands commas": CLEAN.replace("1204.5", '"1,204.5"'),
    "a typographic minus": CLEAN.replace("-4.25", "−4.25"),
    "capitals": CLEAN.upper(),
    "other units": "time,U [V],P_kW\n2024-03-14 23:45,20410,1204500\n"
    "2024-03-15 00:00,20380,-4250\n2024-03-15 00:15,20500,3e3\n",
    "units beside the numbers": CLEAN.replace("20.38,-4.25", "20.38 kV,-4.25MW"),
    "a row of units": CLEAN.replace("voltage (kV),P (MW)", "voltage,P\n,kV,MW"),
    "a title and empty rows": "Export; bay 3, 2024\n\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "a row of totals": CLEAN + "Total,61.29,1203.25\n",
    "a repeated header": CLEAN + CLEAN.splitlines()[0],
    "date and time apart": CLEAN.replace("time,", "Date,Time,")
    .replace(" 23", ",23")
    .replace(" 00", ",00"),
    "dotted dates": stamped("14.03.2024 23:45:00", "15.03.2024 0:00:00", "15.03.2024 0:15:00"),
    "American dates": stamped("3/14/24 11:45 PM", "3/15/24 12:00 AM", "3/15/24 12:15 AM"),
    "month names": stamped("14 Mar 2024 23:45", "15 Mar 2024", "March 15, 2024 00:15"),
    "24:00": stamped("14/03/2024 23:45", "14/03/2024 24:00", "15/03/2024 00:15"),
    "offsets": stamped("2024-03-14T23:45+01:00", "2024-03-14T23:00Z", "2024-03-14T19:45:00-0330"),
    "spreadsheet days": stamped("45365.989583", "45366", "45366.010417"),
    "Unix time": stamped("1710459900", "1710460800", "1710461700"),
}
WANTED = (START, [0, 900, 1800], [20.41, 20.38, 20.5], [1204.5, -4.25, 3])


@pytest.mark.parametrize("form", FORMS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(read, form):
    assert read(FORMS[form]) == WANTED


def workbook(tmp_path, *titles):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for title in titles:
        sheet = book.create_sheet(title)
        for row in (["Bay 3"], [], ["Time", "Voltage (kV)", "P (MW)"]):
            sheet.append(row)
        for second, volts, watts in zip(*WANTED[1:], strict=True):
            sheet.append([START + timedelta(seconds=second), volts, watts])
    book.save(tmp_path / "book.xlsx")
    return (tmp_path / "book.xlsx").read_bytes()


def test_a_workbook_reads_like_a_clean_file(read, tmp_path):
    assert read(workbook(tmp_path, "March")) == WANTED
    assert read(workbook(tmp_path, "March", "April"), sheet="april") == WANTED
    with pytest.raises(InputError, match="give --sheet"):
        read(workbook(tmp_path, "March", "April"))
    with pytest.raises(InputError, match="damaged"):
        read(workbook(tmp_path, "March")[:900])


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Chicago", "Australia/Sydney"])
@pytest.mark.parametrize("step_s", [900, 3600])
def test_a_year_on_the_wall_clock_has_even_steps(read, zone, step_s):
    seconds = list(range(0, 365 * 86400, step_s))
    moments = (datetime(2024, 1, 1, tzinfo=UTC) + timedelta(seconds=s) for s in seconds)
    log = log_at(f"{moment.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M}" for moment in moments)
    assert read(log)[1] == seconds


def test_a_time_zone_settles_a_change_that_no_common_zone_has(read):
    log = log_at(["2024-09-07 23:30", "2024-09-07 23:45", "2024-09-08 01:00", "2024-09-08 01:15"])
    with pytest.raises(InputError, match=r"line 4: .*--timezone"):
        read(log)
    assert read(log, timezone="America/Santiago")[1] == [0, 900, 1800, 2700]


def test_day_or_month_first_is_asked_and_then_obeyed(read):
    log = log_at(["01/02/2024 00:00", "01/02/2024 00:15"])
    with pytest.raises(InputError, match=r"line 2: '01/02/2024' .* give --dates"):
        read(log)
    assert read(log, dates="day-first")[0] == datetime(2024, 2, 1)
    assert read(log, dates="month-first")[0] == datetime(2024, 1, 2)


def test_a_gap_is_refused_until_it_is_to_be_held(read):
    log = log_at(f"2024-06-03 {clock}" for clock in ("1:00", "1:15", "1:30", "2:45", "3:00"))
    with pytest.raises(InputError, match=r"line 5: rows are missing .* --gaps hold"):
        read(log)
    assert read(log, gaps="hold")[1] == [0, 900, 1800, 6300, 7200]
    with pytest.raises(InputError, match=r"line 3: voltage has no value; .*--gaps hold"):
        read(CLEAN.replace("20.38", ""))
    assert read(CLEAN.replace("20.38", "NaN"), gaps="hold")[2] == [20.41, 20.41, 20.5]


def test_unsorted_time_is_refused_until_it_is_to_be_sorted(read):
    header, *rows = CLEAN.splitlines()
    newest_first = "\n".join([header, *reversed(rows)])
    with pytest.raises(InputError, match="line 3: time goes back; give --sort"):
        read(newest_first)
    assert read(newest_first, sort=True) == WANTED


def test_thousands_or_decimals_is_asked_and_then_obeyed(read):
    log = "time (min)\tU\tP\n0\t20\t1,250\n15\t21\t2,500\n"
    with pytest.raises(InputError, match=r"'1,250' .* give --decimal"):
        read(log)
    assert read(log, decimal="comma") == (None, [0, 900], [20, 21], [1.25, 2.5])
    assert read(log, decimal="point")[3] == [1250, 2500]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "is empty"),
        (b"\x89PNG\0\0\x01" + bytes(range(1, 100)), "not a text file|save it as UTF-8"),
        (CLEAN.splitlines()[0], "a header but no data"),
        (CLEAN.replace("P (MW)", "load"), "no column 'P'"),
        (CLEAN.replace("(kV)", "(mm)"), "unknown unit, 'mm'"),
        (CLEAN.replace("P (MW)", "P (MW),U (V)"), "could both be 'voltage'"),
        (CLEAN.replace("20.38", "20,38"), "line 3: 4 cells under 3 headers"),
        (CLEAN.replace("20.38", '"20,38"'), "line 3: voltage is '20,38'"),
        (CLEAN.replace("20.38", "20380 V"), "line 3: voltage is '20380 V'"),
        (CLEAN.replace("(kV)", "(V)").replace("20.38", "20.38 kV"), "voltage is '20.38 kV'"),
        (SEMICOLONS.replace("-4,25", "4.250E+03"), r"line 3: P is '4\.250E\+03'"),
        (CLEAN.replace("20.38", "inf"), "line 3: voltage is 'inf'"),
        (CLEAN.replace("20.38", "20_38"), "line 3: voltage is '20_38'"),
        (CLEAN.replace("20.38", "10²"), "line 3: voltage is '10²'"),
        (CLEAN.replace("03-15 00:00", "02-30 00:00"), "line 3: .* is not a time"),
        (CLEAN.replace("00:15", "00:00"), "line 4: this time comes twice"),
        (stamped(0, 15, 30), r"head it 'time \(s\)'"),
    ],
)
def test_what_cannot_be_read_is_named(read, content, complaint):
    with pytest.raises(InputError, match=complaint):
        read(content)


def test_limits_refuse_before_any_parsing(read, tmp_path):
    with pytest.raises(InputError, match="limit of 2,000,000 rows"):
        read(CLEAN + "\n" * cells.MOST_ROWS)
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(cells.MOST_BYTES + 1)
    with pytest.raises(InputError, match="limit of 200 MB"):
        read_sheet(tmp_path / "huge.csv", COLUMNS)


@given(st.decimals(-(10**9), 10**9, places=4))
def test_grouped_numbers_keep_their_value(number):
    english = f"{number:,f}"
    assert parse_number(english, ".") == float(number)
    assert parse_number(english.translate(str.maketrans(",.", ".,")), ",") == float(number)


@given(st.integers(0, len(CLEAN)), st.text(max_size=4))
def test_any_damage_gives_a_result_or_an_input_error(tmp_path_factory, at, noise):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes((CLEAN[:at] + noise + CLEAN[at + 1 :]).encode())
    try:
        sheet = read_sheet(path, COLUMNS)
        assert len(sheet.timeline("time").seconds) == len(sheet.numbers("P"))
    except InputError as error:
        assert str(error).startswith(str(path))
