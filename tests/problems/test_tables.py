"""A table gives the same numbers however it was saved, or a message that names the line."""

from datetime import date, datetime, timedelta

import pandas as pd
import pytest
from openpyxl import Workbook

from hybrid_problems import InputError
from hybrid_problems.files import tables
from hybrid_problems.fits.reading import fit_from_text

CLEAN = {"y": (2.5, -0.125, 1250.0), "t": (1.0, 2.0, 3.5)}


@pytest.fixture
def read(tmp_path):
    def data(text, model="y = a*t", encoding="utf-8", **more):
        (tmp_path / "d.csv").write_bytes(text.encode(encoding))
        return fit_from_text(tmp_path / "d.csv", model, guesses=0, **more).data

    return data


@pytest.mark.parametrize(
    "text",
    [
        "t,y\n1,2.5\n2,-0.125\n3.5,1250",
        "t;y\r\n1;2,5\r\n2;−0,125\r\n3,5;1.250,0\r\n",
        "sep=;\nt;y;\n1;2,5;\n;;\n2;-0,125;\n3,5;1 250;\n",
        "t\ty\n1\t2,5\n\n2\t-0,125\n3,5\t1250\n",
        "  t     y\n 1  .25D+01\n 2 -1.25d-1\n 3.5\t1.25E3\n",
        "t y\n1 2,5\n2 -0,125\n3,5 1250\n",
        "```csv\nt（s）,y\n１,2.5\n2,-0.125\n3.5,1250\n```\n",
        "# t y\n1 2.5\n2 -0.125\n3.5 1250\n",
        "t (s)  y (mV)\n1 2.5\n2 -0.125\n3.5 1250\n",
        'Run 7: y against t,\nGain,20\n\n"t","y"\n"1","2.5"\n2,-0.125\n3.5,"1,250.0"\n',
        't,y\n1,"2,5"\n2,"-0,125"\n"3,5",1250\n',
        ',day,T,Y,note\n0,2024-01-02 10:00,1,2.5,"a, b\nc"\n1,,2,-0.125\n2,x,3.5,1250,5" pipe\n',
        "t,y\ns,V\n1,2.5\n2,-0.125\n3.5,1250\n",
        "t y\nmin a\n1 2.5\n2 -0.125\n3.5 1250\n",
        "t;y\n1/s;1\n1;2,5\n2;-0,125\n3,5;1250\n",
        "t, y\n1.000, 2.500\n2.000, -0.125\n3.500, 1250.000\n",
        "# t, y\n1.000, 2.500\n2.000, -0.125\n3.500, 1250.000\n",
        "# t, y\n1 2.5\n2 -0.125\n3.5 1250\n",
        '# a "stray quote\n# t y\n1,2.5\n2,-0.125\n3.5,1250\n',
        "t,y,Start,Step,\nms,1e-3 V,-6e-3,1e-5\n1,2.5,\n2,-0.125,\n3.5,1250,\n",
        "# Measured: t y\n1 2.5\n2 -0.125\n3.5 1250\n",
        "# y against t, in a bath at 20 C\nt y\n# the first 3 of 9\n1 2.5\n2 -0.125\n3.5 1250\n",
        "% Model: beam\n% Nodes: 3\n% t    y\n1 2.5\n2 -0.125\n3.5 1250\n",
        "| t | y |\n|---|--:|\n| 1 | 2.5 |\n| 2 | -0.125 |\n| 3.5 | 1250 |\n",
        "t\ty\n1\t\t2.5\n2\t\t-0.125\n3.5\t\t1250\n",
        "t;y;;\n1;2,5;;cloudy\n2;-0,125;;\n3,5;1250;;\n",
        # R's write.table, write.csv, write.csv2 and print, and pandas' to_csv and to_string.
        '"t" "y"\n"1" 1 2.5\n"2" 2 -0.125\n"3" 3.5 1250\n',
        '"t","y"\n"1",1,2.5\n"4",2,-0.125\n"9",3.5,1250\n',
        "t\ty\nMazda RX4\t1\t2.5\nDatsun 710\t2\t-0.125\nValiant\t3.5\t1250\n",
        '"","t","y"\n"1",1,2.5\n"2",2,-0.125\n"3",3.5,1250\n',
        '"";"t";"y"\n"1";1;2,5\n"2";2;-0,125\n"3";3,5;1250\n',
        "    t        y\n1 1.0    2.500\n2 2.0   -0.125\n5 3.5 1250.000\n",
        pd.DataFrame(CLEAN).to_csv(),
        pd.DataFrame(CLEAN).to_string(),
        # In the manner of a data logger, an oscilloscope, a spectrometer and a test rig.
        '"TOA5","Roof","CR300","7"\n"STAMP","RECORD","t","y"\n"TS","RN","s","mV"\n"","","Smp","Avg"\n'
        '"2024-01-02 10:00:00",0,1,2.5\n"2024-01-02 10:01:00",1,2,-0.125\n'
        '"2024-01-02 10:02:00",2,1,"NAN"\n"2024-01-02 10:03:00",3,3.5,1250\n',
        "Model,X200\n" + "Offset,0.5\n" * 40 + "Source,t,y\n\nt,y\n1,2.5\n2,-0.125\n3.5,1250\n",
        "Scans: 3\nt\ty\n>>>Begin<<<\n1\t2,5\n2\t-0,125\n3,5\t1250\n>>>End<<<\n",
        "[Info]\nt;12;mm\n[Data]\nt;y\n1;2,5\n2;-0,125\n3,5;1250\n\nOperator;Li\nPoints;3\n",
        "t,y\n(s),(V)\n1,2.5\n#1.5,9\n2,-0.125\n3.5,1250\n",
    ],
)
def test_the_same_numbers(read, text):
    assert {each.name: each.values for each in read(text).columns} == CLEAN


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(read, encoding):
    data = read("t [µs],y (°C)\n1,2.5\n2,-0.125\n3.5,1250\n", encoding=encoding)
    assert [(each.title, each.values) for each in data.columns] == [
        ("y (°C)", CLEAN["y"]),
        ("t [µs]", CLEAN["t"]),
    ]


def test_every_line_that_is_left_out_is_named(read):
    notes = " ".join(read("Monday\nt,y\n[s],[V]\n1,2\n# 2,9\n3,4\n").notes)
    for words in ("line 1 (above", "line 3 (units", "line 5 (marked #"):
        assert words in notes


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("t,y\n1,2\n2,3\nTotal,5", "line 4: .*'Total'"),
        ("id,t,y\na,1,2\nb,2,3\nTotal:,3,5", "line 4: 'Total:' seems to sum up"),
        ("t,y\n1,(2)\n2,3", "line 2: .*minus sign"),
        ("t,y\n1,10²\n2,3", "line 2: .*'10²'"),
        ("t,y\n1,2\nt,y\n3,4", "line 3"),
        ("t,y\n1,2 V\n2,3 V", "line 2: .*unit in the header"),
        ("t,y\n1,2,5\n2,3,5", "line 2: .*3 cells.*decimal"),
        ("t x y\n1 2 3\n2 3\n4 5 6", "line 3: .*2 cells"),
        ("t\ty\n1\t1,234\n2\t2,468", "line 2: .*'1,234'.*1,2340"),
        ("t,y\n1,900\n2,1.100\n3,1.300", "line 3: .*'1.100'.*thousands"),
        ("t y\n1 900\n2 1.125\n3 1.375", "line 3: .*'1.125'.*thousands"),
        ("t;y\n1;900\n2;1,100\n3;1,300", "line 3: .*'1,100'.*thousands"),
        ("t y\n0 2 0.1\n10 3 0.1\n20 4 0.1", "line 2: .*3 cells.*--skip"),
        ("t,y\n1,\n2,NA", "no row with a number in each.*column y"),
        ("t,y\n01/02/2024,2\n01/03/2024,3", "line 3: .*day or the month"),
        ("t,y\n2024-01-02,2\n2024-02-30,3", "line 3: .*'2024-02-30'"),
        ("t,y\n2024-01-02,2\n7,3", "line 3: .*'7', but dates"),
        ("t,y\n23:59:00,2\n00:01:00,3", "line 3: .*Give each time its date"),
        ("t,y\n1,inf\n2,3", "line 2: .*'inf'"),
        ("t;y\n0,5;1.234\n2;2.468", "line 2: .*'1.234'"),
        ("t;y\n1;1,5\n2;2.5", "line 3: .*'2.5', but '1,5' on line 2"),
        ('t,y,note\n1,2,"a\n2,3,b\n3,4,c"\n4,5,d', "line 2: A quote"),
        ("t,y\n1,1e999", "too large"),
        ("t,y\n", "no rows"),
        ("", "no rows"),
        ("PK\x03\x04", "workbook"),
        ("1,2\n3,4", "no header. The columns are col1, col2"),
    ],
)
def test_refusals(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_other_columns_tell_what_a_comma_is(read):
    assert read("t;y\n0,5;1,234\n2;2,468").columns[0].values == (1.234, 2.468)


@pytest.mark.parametrize(
    ("text", "values", "noted"),
    [
        ("t;y\n1;3,125\n2;6,250", (3.125, 6.25), True),
        ("t,y\n1,3.125\n2,6.250", (3.125, 6.25), False),
        ("t,y\n1,2\n2,3.125", (2, 3.125), False),
        ("t\ty\n1\t1.100\n2\t1.300", (1.1, 1.3), True),
        ("t,y\n0.5,900\n2,1.100", (900, 1.1), True),
    ],
)
def test_a_mark_that_might_part_thousands_earns_a_note(read, text, values, noted):
    data = read(text)
    assert data.columns[0].values == values
    assert any("thousands" in note for note in data.notes) == noted


@pytest.mark.parametrize(
    "text",
    [
        "# Data: y x\n3 1\n5,5 2",
        "# Heights of the 2 plants, as measured on day 3\n3 1\n5.5 2",
        "# height, day, and no more\n3,1\n5.5,2",
        "# fit a, b, and c\n3,1\n5.5,2",
        "3;1;ok\n5,5;2;7",
        "Date: 2024-01-02\nT = 20 C\n3, 1\n5.5, 2",
        "Taken in the old lab\n3 1\n5.5 2",
        "Gain,20\nRate,5\nPoints,2\n3,1\n5.5,2",
        "3;1\n5,500;2",
        ",0\n3,1\n5.5,2",
    ],
)
def test_a_table_without_a_header(read, text):
    assert [each.values for each in read(text, "col1 = a*col2").columns] == [(3, 5.5), (1, 2)]


def test_skip_passes_over_what_looks_like_the_table(read):
    assert read("2 2\n3 1\n5 2", "col1 = a*col2", skip=1).columns[0].values == (3, 5)
    long = "Offset,0.5\n" * 400 + "t,y\n1,2\n"
    with pytest.raises(InputError, match="--skip"):
        read(long)
    assert read(long, skip=400).columns[0].values == (2,)


@pytest.mark.parametrize("gap", ["", "NA", "n/a", "NaN", "#N/A", "#DIV/0!", "<NA>", "null", "-"])
@pytest.mark.parametrize("separator", ",;\t")
def test_rows_with_a_gap_are_left_out_and_named(read, gap, separator):
    text = f"t,y,z\n0,{gap},1\n1,2,{gap}\n{gap},9,1\n3,4,1\n4,{gap},\n"
    data = read(text.replace(",", separator))
    assert [each.values for each in data.columns] == [(2, 4), (1, 3)]
    assert data.notes[0].endswith("lines 2, 4, 6 (an empty or NA cell).")


@pytest.mark.parametrize(
    ("first", "second", "days"),
    [
        ("2024-02-28", "2024-03-01", 2),
        ("2024-01-02T06:00:00Z", "2024-01-02T14:00:00+02:00", 0.25),
        ("2024/1/2 6:00", "2024/1/3 18:00:00.0", 1.5),
        ("01.02.2024", "01.03.2024", 29),
        ("01/02/2024", "13/02/2024", 12),
        ("1/2/24 12:00 AM", "1/13/24 12:00 PM", 11.5),
        ("1/2/2024 06:00", "1/2/2024 18:00", 0.5),
        ("Jan 2, 2024", "05-Jan-24", 3),
        ("2024-01", "2024-02", 31),
        ("06:00:00", "09:00:00", 0.125),
    ],
)
def test_dates_become_days_from_the_first(read, first, second, days):
    data = read(f"t;y\n{first};1\nNA;5\n{second};2\n")
    assert data.columns[1].values == (0, days)
    assert "t is read as days from" in data.notes[0]


def test_two_columns_of_dates_count_from_one_day(read):
    data = read("t,u,y\n2024-01-01,2024-01-05,1\n2024-01-02,2024-01-09,2", "y = a*(u - t)")
    assert [each.values for each in data.columns[1:]] == [(4, 8), (0, 1)]


def test_a_workbook(tmp_path):
    book, path = Workbook(), tmp_path / "d.xlsx"
    book.active.append(["Notes on run", 7])
    sheet = book.create_sheet("Data")
    for row in [
        ["Growth"],
        [],
        [None, "t", "y\n(mm)"],
        [None, "day", "mm"],
        [None, date(2024, 1, 1), 900, None, 'a "remark"'],
        [None, datetime(2024, 1, 2, 12), 1.125],
        [None, date(2024, 1, 3), "#N/A"],
        [None, date(2024, 1, 4), "7"],
    ]:
        sheet.append(row)
    book.save(path)
    data = fit_from_text(path, "y = a*t", guesses=0).data
    assert [each.values for each in data.columns] == [(900, 1.125, 7), (0, 1.5, 3)]
    notes = " ".join(data.notes)
    assert "the sheet Data is read" in notes
    assert "line 7 (an empty" in notes
    with pytest.raises(InputError, match=r"no sheet called 'Date'\. Did you mean Data"):
        fit_from_text(path, "y = a*t", sheet="Date")
    path.write_bytes(path.read_bytes()[:-99])
    with pytest.raises(InputError, match="damaged"):
        fit_from_text(path, "y = a*t")


def test_a_total_without_a_label_earns_a_note(read):
    assert "line 7: The column y has the sum" in read("t,y\n" + "1,2\n" * 5 + "5,10").notes[0]


def test_limits(read, monkeypatch):
    monkeypatch.setattr(tables, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="limit of 2"):
        read("t,y\n1,2\n2,3\n3,4")


@pytest.mark.parametrize(
    "name",
    [
        "Flow_rate",
        "flowrate",
        "Flow rate",
        "flow_rate_l_s",
        "Flow rate (l/s)",
        "`Flow rate (l/s)`",
        "col1",
    ],
)
def test_ways_to_name_a_column(read, name):
    data = read("Flow rate (l/s),y\n1,2\n3,4\n", f"y = a*{name} + b")
    assert {each.title: each.values for each in data.columns} == {
        "Flow rate (l/s)": (1, 3),
        "y": (2, 4),
    }


def test_the_words_of_a_remark_are_not_taken_for_titles(read):
    notes = ["ok", "valve was opened a bit more", *["flow rose to about 5 l"] * 3]
    text = "x,y,note\n" + "".join(f"{k},{k}.5,{note}\n" for k, note in enumerate(notes))
    columns = read(text, "col2 = a*col1").columns
    assert {column.values for column in columns} == {(0, 1, 2, 3, 4), (0.5, 1.5, 2.5, 3.5, 4.5)}


def test_a_workbooks_durations_are_days(tmp_path):
    book = Workbook()
    for row in [("t", "y"), *((timedelta(hours=18 * k), k) for k in (1, 2, 3))]:
        book.active.append(row)
    book.save(tmp_path / "d.xlsx")
    columns = fit_from_text(tmp_path / "d.xlsx", "y = a*t", guesses=0).data.columns
    assert {column.name: column.values for column in columns}["t"] == (0.75, 1.5, 2.25)
