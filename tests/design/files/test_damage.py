"""A damaged file gives the clean result, a counted gap, or a refusal with the line."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intakt_design.errors import InputError
from intakt_design.files.headers import TIME
from intakt_design.files.options import SheetOptions
from intakt_design.files.sheets import Column, read_sheet

NAMES = ("voltage", "P", "Q")
COLUMNS = [TIME, *map(Column, NAMES)]
ROWS = 16
VALUES = np.array([[20.3 + row / 100, 8 + row / 4, -2.5 + row / 50] for row in range(ROWS)])
LAST_CELLS = {
    "none": None,
    "note": ["", "", "checked", ""],
    "notes": ["ok", ""],
    "figure": ["49.98", "50.01"],
}


def clean_lines(separator, last, quoted=False):
    lines = [["time", *NAMES, *["other"] * bool(last)]]
    for row, values in enumerate(VALUES):
        cells = [f"2024-03-14 {row:02}:00", *(f"{value:.2f}" for value in values)]
        lines.append(cells + ([last[row % len(last)]] if last else []))
    return [separator.join(f'"{cell}"' if quoted else cell for cell in line) for line in lines]


@st.composite
def damaged_logs(draw):
    separator = draw(st.sampled_from(",;\t"))
    lines = clean_lines(
        separator, draw(st.sampled_from([*LAST_CELLS.values()])), draw(st.booleans())
    )
    row = draw(st.integers(1, ROWS))
    line, cells = lines[row], lines[row].split(separator)
    at, cell = draw(st.integers(1, len(line) - 1)), draw(st.integers(0, len(cells) - 1))
    before, after = cells[:cell], cells[cell + 1 :]
    lines[row] = draw(
        st.sampled_from(
            [
                line[:at] + '"' + line[at:],
                separator.join([*before, '"' + cells[cell], *after]),
                line[:at],
                separator.join(before + after),
                separator.join([*before, *after, ""]),
                separator.join([*before, "", cells[cell], *after]),
                separator.join([*before, "", cells[cell], *after][:-1]),
            ]
        )
    )
    ending = draw(st.sampled_from(["\n", ""]))
    return "\n".join(lines) + ending, row


@settings(max_examples=600)
@given(damaged_logs(), st.sampled_from([None, "hold"]))
def test_a_stray_quote_a_cut_line_or_a_shifted_cell_is_never_misread(tmp_path_factory, log, gaps):
    text, damaged_row = log
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text(text, "utf-8")
    try:
        sheet = read_sheet(path, COLUMNS, SheetOptions(gaps=gaps))
        seconds, order, start = sheet.timeline("time")
        read = np.column_stack([sheet.numbers(name)[order] for name in NAMES])
    except InputError as error:
        assert re.search(rf"line ({damaged_row + 1}|{damaged_row + 2}):", str(error))
        return
    rows = (seconds / 3600 + start.hour).astype(int)
    assert set(range(ROWS)) - set(rows) <= {damaged_row - 1}
    wrong = ~np.isclose(read, VALUES[rows])
    # Where a value is not the clean one, it is its neighbour's, and is counted.
    neighbours = VALUES[np.where(rows > 0, rows - 1, 1)]
    assert np.allclose(read[wrong], neighbours[wrong])
    assert sheet.tally.held >= wrong.any(axis=1).sum()
    assert sheet.tally.skipped >= ROWS - len(rows)


def read(tmp_path, text, columns=(Column("master"), Column("slave"))):  # noqa: B008
    (tmp_path / "table.csv").write_text(text, "utf-8")
    sheet = read_sheet(tmp_path / "table.csv", columns)
    return [sheet.numbers(column.name).tolist() for column in columns], sheet.notes


@pytest.mark.parametrize("third_note", ["", '"end', '"end"'])
def test_an_open_quote_in_a_note_takes_no_rows_away(tmp_path, third_note):
    text = f'master,slave,note\n0,0,\n10,4,"dwell\n20,4,{third_note}\n30,0,\n'
    with pytest.raises(InputError, match="line 3: a quote opens here"):
        read(tmp_path, text)


def test_an_open_quote_far_down_a_long_file_is_named_where_it_opens(tmp_path):
    rows = [f"{row},{row}," + '"x' * (row == 500) for row in range(20_000)]
    with pytest.raises(InputError, match="line 502: a quote opens here"):
        read(tmp_path, "\n".join(["master,slave,note", *rows]))


@pytest.mark.parametrize(
    "text",
    [
        'master,slave,note\n0,0,"two\nlines, really"\n10,4,5" pipe\n20,5,\n',
        "master,slave,note\n0,0,start\n10,4\n20,5\n",
        "master,slave,note\n0,0\n10,4,12\n20,5\n",
        "master,slave\n0,0,\n10,4\n20,5,,\n",
        "point,master,slave\nMin,0,0\nMean,10,4\nMax,20,5\n",
        "master slave\n  0   0\n 10   4\n 20   5\n",
    ],
)
def test_what_only_looks_damaged_is_read_whole(tmp_path, text):
    assert read(tmp_path, text) == ([[0, 10, 20], [0, 4, 5]], [])


@pytest.mark.parametrize(
    "text",
    [
        "master\tslave\n0\t0\n500\t800\n900\t1.200\n",
        "master|slave\n500|1.100\n900|1.200\n",
        "master;slave\n0;0\n500;800\n900;1,200\n",
    ],
)
def test_three_decimals_among_whole_numbers_may_be_thousands(tmp_path, text):
    with pytest.raises(InputError, match="could have decimals or thousands; give --decimal"):
        read(tmp_path, text)


def test_three_decimals_throughout_are_taken_for_decimals_and_said_to_be(tmp_path):
    values, (note,) = read(tmp_path, "master\tslave\n1.000\t1.100\n2.000\t1.200\n")
    assert values == [[1, 2], [1.1, 1.2]]
    assert "taken to have decimals" in note


def test_a_word_beside_a_like_column_is_a_gap_and_no_shift(tmp_path):
    rows = [f"2024-03-14 0{hour}:00,{900 + hour},{901 + hour}" for hour in range(5)]
    rows[2] = rows[2].replace("903", "N/A")
    (tmp_path / "log.csv").write_text("\n".join(["time,forecast,load", *rows]), "utf-8")
    sheet = read_sheet(tmp_path / "log.csv", [TIME, Column("load")], SheetOptions(gaps="hold"))
    sheet.timeline("time")
    assert sheet.numbers("load").tolist() == [901, 902, 902, 904, 905]
