"""A table gives the same numbers however it was saved, or a message that names the line."""

import pytest

from hybrid_problems import InputError
from hybrid_problems.files import tables
from hybrid_problems.fits.reading import fit_from_text

CLEAN = {"y": (2.5, -0.125, 1250.0), "t": (1.0, 2.0, 3.5)}


@pytest.fixture
def read(tmp_path):
    def data(text, model="y = a*t", encoding="utf-8"):
        (tmp_path / "d.csv").write_bytes(text.encode(encoding))
        return fit_from_text(tmp_path / "d.csv", model, guesses=0).data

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
        ("t,y\n1,2\n2,\n3,4", "line 3: The column y is empty"),
        ("t,y\nn/a,n/a\n2,3\n3,4", "line 2: .* 'n/a', which is not a number"),
        ("y,t\n1,2\n#N/A,3\n3,4", "line 3: .*#N/A"),
        ("t,y\n1,2\n2,nan\n3,4", "line 3: .*'nan'"),
        ("t,y\n1,2\n2,3\nTotal,5", "line 4: .*'Total'"),
        ("id,t,y\na,1,2\nb,2,3\nTotal:,3,5", "line 4: 'Total:' seems to sum up"),
        ("t,y\n1,(2)\n2,3", "line 2: .*minus sign"),
        ("t,y\n1,10²\n2,3", "line 2: .*'10²'"),
        ("t,y\n1,2\nt,y\n3,4", "line 3"),
        ("t,y\n1,2 V\n2,3 V", "line 2: .*unit in the header"),
        ("t,y\n2024-01-02,2\n2024-01-03,3", "line 2: .*date"),
        ("t,y\n1,2,5\n2,3,5", "line 2: .*3 cells.*decimal"),
        ("t x y\n1 2 3\n2 3\n4 5 6", "line 3: .*2 cells"),
        ("t;y\n1;1,234\n2;2,468", "line 2: .*'1,234'.*1,2340"),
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
