import codecs
import os
from dataclasses import replace
from pathlib import Path

import pytest

from hybrid_problems import InputError, Real, load_problem
from hybrid_problems.files.problem_files import problem_file_text, read_problem_file
from hybrid_problems.files.text_files import read_text
from hybrid_problems.files.toml_files import parse_toml
from hybrid_problems.spec import ProblemSpec
from tests.support import posix_only

EXAMPLES = Path(__file__).parents[2] / "examples"
CLEAN = """name = "Café can"
minimize = "2*pi*r² + 2*pi*r×h"  # a comment
constraints = [
    "pi*r^2*h >= 330",
    "1 <= h/r <= 2",
]
[variables]
r = [-0.5, 10]
h = { bounds = [1, 30], integer = true }
"""
SPEC = ProblemSpec(
    name="Café can",
    objectives=("2*pi*r² + 2*pi*r×h",),
    constraints=("pi*r^2*h >= 330", "1 <= h/r <= 2"),
    variables={"r": Real(-0.5, 10), "h": Real(1, 30)},
    integers=frozenset("h"),
)


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "can.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_problem_file(path)

    return read


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding, newline):
    assert read(CLEAN.replace("\n", newline).encode(encoding)) == SPEC


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("minimize", "Minimise"),
        ("[variables]", "[ VARIABLES ]"),
        ("bounds", "Bounds"),
        ("integer = true", "INTEGER = True"),
        ('"Café can"', "“Café can”"),
        (" = ", "\u00a0=\t"),
        ("-0.5, 10", "−.5, 10."),
        ("-0.5, 10", '"-1/2", "10"'),
        ("name", "format = 1\nname"),
        (
            "h = { bounds = [1, 30], integer = true }",
            "[variables.h]\nbounds = [1, 30]\ninteger = true",
        ),
    ],
)
def test_spellings(read, clean, typed):
    assert read(CLEAN.replace(clean, typed)) == SPEC


@pytest.mark.parametrize(("name", "encoding"), [("Банка", "cp1251"), ("罐头", "gbk")])
def test_another_code_page_is_read_only_where_it_is_the_machines(read, monkeypatch, name, encoding):
    content = f'minimize = "x"\nname = "{name}"\nvariables.x = [0, 1]'.encode(encoding)
    monkeypatch.setattr("locale.getencoding", lambda: "UTF-8")
    with pytest.raises(InputError, match=r"line 2: .*Save the file as UTF-8"):
        read(content)
    monkeypatch.setattr("locale.getencoding", lambda: {"gbk": "cp936"}.get(encoding, encoding))
    assert read(content).name == name


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("第1课", "gbk"),
        ("求 f 的 min", "gbk"),
        ("Step 1：x", "gbk"),
        ("模式", "gbk"),  # These bytes are valid UTF-8 as well.
        ("テスト", "cp932"),
        ("第1回", "cp932"),
        ("第一", "big5"),
        ("제1과", "cp949"),
    ],
)
def test_a_few_characters_of_two_bytes_are_not_taken_for_western(read, monkeypatch, name, encoding):
    monkeypatch.setattr("locale.getencoding", lambda: "cp1252")
    with pytest.raises(InputError, match=r"line 2: .*Save the file as UTF-8"):
        read(f'minimize = "x"\nname = "{name}"\nvariables.x = [0, 1]'.encode(encoding))


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
@pytest.mark.parametrize(
    "name",
    ["Größe", "ações AÇÃO", "« créé » à l’été", "J/(kg·°C) µm² ±0,5", "„Äpfel“ – 3 €", "määrä"],
)
def test_western_text_is_read(read, monkeypatch, name, encoding):
    monkeypatch.setattr("locale.getencoding", lambda: "UTF-8")
    content = f'minimize = "x"\nname = "{name}"\nvariables.x = [0, 1]'.encode(encoding)
    assert read(content).name == name


def test_a_stray_byte_does_not_garble_the_rest(read):
    with pytest.raises(InputError, match="line 10: This is not UTF-8"):
        read(CLEAN.encode() + b"# \xeb")


def test_a_markdown_fence_and_a_quoted_optimum(read):
    assert read(f'\n```toml\noptimum = "1/4"\n{CLEAN}```\n') == replace(SPEC, optimum=0.25)


def test_a_short_file(read):
    spec = read('maximise = "θ"\nconstraints = "θ <= 1"\n[variables]\nθ = [0, 2]')
    assert spec == ProblemSpec(
        name="can",
        sense="maximize",
        objectives=("θ",),
        constraints=("θ <= 1",),
        variables={"θ": Real(0, 2)},
    )


@pytest.mark.parametrize(
    ("clean", "typed", "message"),
    [
        ("constraints", "constriants", "line 3: .*Did you mean constraints"),
        ("integer", "interger", "line 9: .*Did you mean integer"),
        ("= true", '= "yes"', "line 9: `integer` must be true or false"),
        ("[variables]", 'MINIMISE = "r"\n[variables]', "line 7: `MINIMISE` repeats `minimize`"),
        ("[variables]", 'maximize = "r"\n[variables]', "line 7: Keep either"),
        ("[variables]", "optimum = 2,5\n[variables]", "line 7: Write decimals with a point"),
        ("[variables]", "optimum = nan\n[variables]", "line 7: .*finite"),
        ("[variables]", "[variables]\noptimum = 3", r"line 8: Move `optimum` above \[variables\]"),
        ("name", "format = 2\ncolour = 1\nname", "line 1: This version reads format 1, not 2"),
        ("minimize", "# minimize", "objective is missing"),
        ("r² +", "r²;", "line 2: Several parts make a minimax"),
        ("h/r", "h/q", "line 5: q has no bounds.*\n1 <= h/q <= 2\n       \\^"),
        ('"Café can"', "Tin can", "line 1: .*in quotes"),
        ('can"', "can", "line 1: A closing quote is missing"),
        ("-0.5, 10", "0,5, 10", "line 8: r needs two bounds"),
        ("-0.5, 10", "10, 1", "line 8: .*reversed"),
        ("-0.5, 10", "inf, inf", "line 8: .*no number"),
        ("-0.5, 10", "false, true", "line 8: .*must be numbers"),
        ("-0.5, 10", "0, " + "9" * 400, "line 8: .*too large"),
        ("-0.5, 10", "0, " + "9" * 5000, "too many digits"),
        ("\nr =", '\n"r 1" =', "line 8: .*no name for a variable"),
        ("\nh =", "\nr =", "line 9: This key is given twice"),
        ("-0.5", "[" * 5000, "line 8: .*nested"),
        ("name", "a." * 5000 + "name", "line 1: .*nested"),
        ("a comment", "." * 1_000_000, "larger than the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_errors_name_cause_and_line(read, clean, typed, message):
    with pytest.raises(InputError, match=rf"can\.toml.*{message}"):
        read(CLEAN.replace(clean, typed))


def test_what_is_no_text_file_is_refused(read, tmp_path):
    with pytest.raises(InputError, match="line 1: This is not UTF-8"):
        read(codecs.BOM_UTF8 + CLEAN.encode("cp1252"))
    with pytest.raises(InputError, match="not a text file"):
        read(b"PK\x03\x04\x00 and more bytes")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    with pytest.raises(InputError, match="There is no file"):
        load_problem(tmp_path / "absent.toml")
    with pytest.raises(InputError, match="cannot be read"):
        read_text("a\0b")


@posix_only
def test_a_pipe_is_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe.toml")
    with pytest.raises(InputError, match="not an ordinary file"):
        load_problem(tmp_path / "pipe.toml")


def test_a_saved_file_reads_back(read):
    awkward = replace(
        SPEC,
        name='a "b" \\ “c”\n\x7f 😀',
        description="[variables]",
        sense="minimax",
        objectives=("x[0] +\n1", "θ"),
        constraints=(),
        variables={"x[0]": Real(1e-300, 1e100), "θ": Real(0.1, 1 / 3), "True": Real(0, 1)},
        integers=frozenset(),
        optimum=-1e22,
    )
    for spec in (SPEC, awkward):
        again = read(problem_file_text(spec))
        assert (again, list(again.variables)) == (spec, list(spec.variables))


def test_lines_of_repeated_tables():
    text = '''# [[step]]
[[Step]]
say = """
key = 1
"""
[[Step]]
when = 2020-01-01 10:00:00
"the key".inner = [
  1, # ]
  { deep = 2 },
]
'''
    first, second = parse_toml(text, "lesson.toml").folded(["step"]).tables("step")
    assert (first.line(), first.line("say"), first.line("key")) == (2, 3, 2)
    assert (second.line(), second.line("the key", "inner", 1, "deep")) == (6, 10)
    with pytest.raises(InputError, match=r"lesson\.toml, line 6: `say` is missing"):
        second.require("say", str)


@pytest.mark.parametrize(
    ("name", "best"),
    [
        ("tin-can", [3.6235732, 8]),
        ("chebyshev-fit", [0, 0.75, 0]),
        ("gear-train", [16, 19, 43, 49]),
        ("open-box", [2, 2, 1]),
    ],
)
def test_the_examples_have_their_stated_optima(name, best):
    problem = load_problem(EXAMPLES / f"{name}.toml")
    values = problem.evaluate(best)
    assert values.f == pytest.approx(problem.optimum, rel=1e-6)
    assert max([0, *values.ineq, *map(abs, values.eq)]) < 1e-4
