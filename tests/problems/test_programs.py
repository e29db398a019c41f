import math
import os
import re
import time
from pathlib import Path

import psutil
import pytest

from hybrid_problems import InputError, load_problem
from hybrid_problems.errors import EvaluationFailed
from hybrid_problems.programs.output import last_numbers
from hybrid_problems.storage import describe, is_callable, restore

needs_sh = pytest.mark.skipif(os.name != "posix", reason="the programs are sh scripts")


@pytest.fixture
def program(tmp_path, monkeypatch):
    """A problem file beside a script, in a folder that is not the working one."""
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    home = tmp_path / "my model"
    home.mkdir()

    def make(script, keys, variables="x = [-5, 5]", **files):
        for name, data in {"sim": f"#!/bin/sh\n{script}\n".encode(), **files}.items():
            (home / name).write_bytes(data)
        (home / "sim").chmod(0o755)
        (home / "p.toml").write_text(f"{keys}\n[variables]\n{variables}\n")
        return load_problem(home / "p.toml")

    return make


@pytest.mark.parametrize(
    ("output", "numbers"),
    [
        ("iteration 1\n 7 \n3.5 -1\nDone in 2 s\n\n", [3.5, -1]),
        (" 0.15D+02  -.5d-1 1.Q0\r\n", [15, -0.05, 1]),
        ("0.1234-101 0.5+100", [0.1234e-101, 0.5e100]),
        ("1.0E+00-2.0E+00-3.500", [1, -2, -3.5]),
        ("Infinity -inf +Inf 1.#INF00", [math.inf, -math.inf, math.inf, math.inf]),
        ("NaN -nan -nan(ind) -1.#IND00", [math.nan] * 4),
        ("0x1.8p+1", [3]),
        ("[1.5, 2e3]", [1.5, 2000]),
        ("(1.5, 2)", [1.5, 2]),
        ("1.5,2;3", [1.5, 2, 3]),
        ("4\n2024-01-05\n1.2.3\n12:30\n-----", [4]),
    ],
)
def test_the_last_line_of_numbers_is_read_as_fortran_and_c_print_it(output, numbers):
    assert last_numbers(output) == pytest.approx(numbers, nan_ok=True, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("1\n 2.0*******", "stars"),
        ("1\n1,5", "decimal comma"),
        ("f = 3", "no line"),
        ("", "no line"),
    ],
)
def test_a_doubtful_result_fails_and_no_earlier_line_stands_in(output, cause):
    with pytest.raises(EvaluationFailed, match=cause):
        last_numbers(output)


@needs_sh
def test_values_arrive_as_single_arguments_that_no_shell_has_seen(program, tmp_path):
    variables = """x = [-5, 5]
n = { bounds = [1, 9], integer = true }
word = { choices = ["a b; $(echo 1)", "c"] }"""
    script = f'printf "%s|" "$@" > {tmp_path}/seen; echo 1 -2 3'
    problem = program(script, 'command = "./sim --x={x} {n} {word} $HOME"', variables)
    assert problem.evaluate([0.1 + 0.2, 3, 0]) == (1, (), (-2, 3), ())
    assert (tmp_path / "seen").read_text() == "--x=0.30000000000000004|3|a b; $(echo 1)|$HOME|"
    assert not list(tmp_path.glob("hybrid-tui-call-*"))


@needs_sh
def test_a_template_is_filled_in_a_folder_of_its_own_and_keeps_its_other_bytes(program, tmp_path):
    problem = program(
        f"cat > {tmp_path}/seen; ls scratch 2>/dev/null && exit 1; touch scratch; cat mesh",
        'command = "./sim < deck"\ntemplate = "deck.tpl"\ncopy = "mesh"',
        mesh=b"7",
        **{"deck.tpl": b"\xb5 {other} {\r\n{x:8.3f} }"},
    )
    assert [problem([1.5]), problem([-2])] == [7, 7]
    assert (tmp_path / "seen").read_bytes() == b"\xb5 {other} {\r\n  -2.000 }"


@needs_sh
def test_a_nomad_script_gets_a_file_of_coordinates_and_runs_among_its_files(program):
    script = 'read x y < "$1"; echo "$y $x $(cat limit)"'
    problem = program(script, 'command = "sim"', "x = [0, 5]\ny = [0, 5]", limit=b"-4")
    assert problem.evaluate([1, 2.5]) == (2.5, (), (1, -4), ())


@needs_sh
@pytest.mark.parametrize(("key", "f"), [("minimax", 3), ("squares", 25)])
def test_the_numbers_can_be_parts_or_residuals_beside_typed_constraints(program, key, f):
    problem = program("echo 3 -4", f'command = "./sim {{x}}"\n{key} = true\nconstraints = "x <= 1"')
    assert problem.evaluate([3]) == (f, (3, -4), (2,), ())


@needs_sh
def test_a_failed_call_says_why_and_keeps_its_output(program):
    problem = program("echo 1; echo diverged >&2; exit 3", 'command = "./sim {x}"')
    with pytest.raises(EvaluationFailed, match="status 3, saying 'diverged'") as failure:
        problem([0])
    kept = Path(re.search(r"kept in (.*)\.$", str(failure.value))[1])
    assert (kept / "stdout.txt").read_text() == "1\n"


@needs_sh
def test_a_result_that_lacks_its_constraints_fails(program):
    problem = program('echo 17; [ "$1" = 0.0 ] || echo 1 -1', 'command = "./sim {x}"')
    assert problem([1]) == 1
    with pytest.raises(EvaluationFailed, match="a line of 1, where earlier calls had 2"):
        problem([0])


@needs_sh
def test_a_timeout_ends_all_that_the_program_started(program, tmp_path):
    script = f"(sleep 100 & echo $! > {tmp_path}/pid); sleep 100"
    problem = program(script, 'command = "./sim {x}"\ntimeout = 1')
    with pytest.raises(EvaluationFailed, match="timed out after 1 s"):
        problem([0])
    orphan = int((tmp_path / "pid").read_text())
    for _ in range(500):
        if not any(p.pid == orphan and p.status() != "zombie" for p in psutil.process_iter()):
            return
        time.sleep(0.01)
    pytest.fail("The program's own child is still running.")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('command = "./sim {z}"', "line 1: There is no variable called 'z'"),
        ('command = "./sim {X}"', r"Write \{x\}"),
        ('command = "./sim {x:d}"', "does not suit x"),
        ('command = "./sim {x} | tail"', "without a shell"),
        ('command = "./sim \'{x}"', "no closing quotation"),
        ('command = ""', "empty"),
        ('command = "./sim"\ntemplate = "sim"', r"line 2: The template lacks \{x\}"),
        ('command = "./sim {x}"\ntimeout = 0', "line 2: The timeout must"),
        ('command = "./sim {x}"\nminimize = "x"', "line 2: The command gives the objective"),
    ],
)
def test_a_mistake_in_the_file_is_named_before_anything_runs(program, keys, cause):
    with pytest.raises(InputError, match=cause):
        program("", keys)


def test_a_stored_problem_never_runs_its_command(program):
    stored = restore(describe(program("echo 1", 'command = "./sim {x}"')))
    assert not is_callable(stored)
    with pytest.raises(InputError, match="give the command again"):
        stored([0])
