import math
import os
import re
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from hybrid_problems import InputError, load_problem
from hybrid_problems.errors import EvaluationFailed
from hybrid_problems.processes import remove_folder
from hybrid_problems.programs import mirror
from hybrid_problems.programs.output import labelled_numbers, last_numbers, read_labels
from hybrid_problems.programs.program import FOLDERS_KEPT
from hybrid_problems.storage import describe, is_callable, restore
from tests.process_groups import DEAF_TO_CTRL_C, windows_creation_flags

needs_sh = pytest.mark.skipif(os.name != "posix", reason="the programs are sh scripts")


@pytest.fixture
def program(tmp_path, monkeypatch):
    """A problem file beside a script, in a folder that is not the working one."""
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    home = tmp_path / "my model"
    home.mkdir()

    def make(script, keys, variables="x = [-5, 5]", **files):
        for name, data in {"sim": f"#!/bin/sh\n{script}\n".encode(), **files}.items():
            (home / name).parent.mkdir(exist_ok=True)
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


NGSPICE = """
rise                =  8.788893e-04 targ=  9.210341e-04 trig=  4.214479e-05
v(in,out) = -2.50000e-01
Total analysis time (seconds) = 0.03
"""


@pytest.mark.parametrize(
    ("output", "names", "numbers"),
    [
        (NGSPICE, "Rise, v(in,out),trig", [8.788893e-4, -0.25, 4.214479e-5]),
        (NGSPICE, "analysis time (seconds)", [0.03]),
        ("drag: unknown\nlift=1,drag=2\r\nFinal drag : 3.\r\n7 8", "drag,lift", [3, 1]),
        (" DRAG =  1.0D+03\n LIFT = -.5-101", "drag,lift", [1000, -0.5e-101]),
        ("a = 1.5mm b = 2 kN c = 5eV d=3% e=4deg f=−1", "a,b,c,d,e,f", [1.5, 2, 5, 3, 4, -1]),
        ("drag=1 total_drag=2 lift/drag=3 lift-to-drag=4 drag2=5 xdrag=6", "drag", [1]),
        ("Cd = 1 CD = 2 cd = 3", "CD,Cd", [2, 1]),
        (
            '{"drag": 1e-3, "lift": NaN, "gain": "-inf"}',
            "drag,lift,gain",
            [1e-3, math.nan, -math.inf],
        ),
    ],
)
def test_a_label_gives_the_number_after_its_last_appearance(output, names, numbers):
    read = labelled_numbers(output, read_labels([names]))
    assert read == pytest.approx(numbers, nan_ok=True, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    "last",
    ["failed", "", "\n5", "*****", "1,5", "1.5e+", "2.2k", "9m", "1:30", "infeasible", "2 x 10^3"],
)
def test_a_label_without_a_plain_number_fails_and_no_earlier_one_stands_in(last):
    with pytest.raises(EvaluationFailed, match="for drag"):
        labelled_numbers(f"drag = 1\ndrag = {last}", ["drag"])


def test_a_missing_label_is_named_and_its_twin_in_another_case_does_not_stand_in():
    with pytest.raises(EvaluationFailed, match="no `CD =`"):
        labelled_numbers("Cd = 1", ["Cd", "CD"])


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
    assert not list(tmp_path.glob("hybrid-tui-call-*"))
    orphan = int((tmp_path / "pid").read_text())
    for _ in range(500):
        if not any(p.pid == orphan and p.status() != "zombie" for p in psutil.process_iter()):
            return
        time.sleep(0.01)
    pytest.fail("The program's own child is still running.")


@needs_sh
def test_only_the_first_failed_calls_keep_their_folders(program, tmp_path):
    problem = program("exit 1", 'command = "./sim {x}"')
    for _ in range(FOLDERS_KEPT + 2):
        with pytest.raises(EvaluationFailed) as failure:
            problem([0])
    assert "kept" not in str(failure.value)
    assert len(list(tmp_path.glob("hybrid-tui-call-*"))) == FOLDERS_KEPT


@needs_sh
@pytest.mark.parametrize(
    ("command", "file"),
    [
        ("./sim {x} y.dat", "$2"),
        ("./sim {x} --out=y.dat", "${2#--out=}"),
        ("./sim {x} 'HOME/y.dat'", "$2"),
        ("./sim {x} 'HOME/new.out'", "$2"),
        ("./sim {x} ../far.dat", "$2"),
        ("./sim {x} work/y.dat", "$2"),
        ("./sim {x} work/", "$2/y.dat"),
        ("./sim {x} y.in", "${2%.in}.dat"),
        ("./sim", "y.dat"),
        ("./sim", "work/y.dat"),
    ],
)
def test_calls_side_by_side_share_no_file(program, tmp_path, command, file):
    """Each call reads its file back only once both have written theirs."""
    script = f"""x=$1; [ -f "$1" ] && read x < "$1"
echo $x > "{file}"; touch "{tmp_path}/wrote$x"
until [ -f "{tmp_path}/wrote1.0" -a -f "{tmp_path}/wrote2.0" ]; do sleep 0.01; done
cat "{file}"
"""
    keys = f'command = "{command.replace("HOME", str(tmp_path / "my model"))}"\ntimeout = 60'
    old = dict.fromkeys(["y.dat", "y.in", "work/y.dat", "../far.dat"], b"0")
    problem = program(script, keys, **old).for_concurrent_calls()
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(problem, [[1], [2]])) == [1, 2]
    assert {name: (tmp_path / "my model" / name).read_bytes() for name in old} == old
    assert not list(tmp_path.glob("hybrid-tui-call-*"))


FINDS_ITS_PARTS = b"""
import pathlib, sys, helper
deck = pathlib.Path(sys.argv[2])
pathlib.Path(__file__).with_name("ran").touch()
print(sum(float((deck.parent / name).read_text()) for name in deck.read_text().split()) + helper.k)
"""


@pytest.mark.parametrize("room", [0, 500])
def test_a_script_and_an_input_still_find_what_lies_beside_them(
    program, tmp_path, monkeypatch, room
):
    monkeypatch.setattr(mirror, "MOST_FILES", room)
    files = {"sim.py": FINDS_ITS_PARTS, "helper.py": b"k = 100", "lib/b": b"20", "case/a": b"3"}
    files["case/deck"] = b"a ../lib/b"
    problem = program("", 'command = "sim.py {x} case/deck"', **files)
    assert problem.for_concurrent_calls()([0]) == 123
    assert all((tmp_path / "my model" / name).exists() for name in (*files, "ran"))


@needs_sh
def test_one_call_at_a_time_works_on_the_users_own_files(program, tmp_path):
    problem = program('echo $1 >> "$2"; echo $1', 'command = "./sim {x} log"', log=b"")
    assert [problem([1]), problem([1])] == [1, 1]
    assert (tmp_path / "my model" / "log").read_text() == "1.0\n1.0\n"


@needs_sh
def test_a_file_too_large_to_copy_may_be_read_but_not_written(program, monkeypatch):
    monkeypatch.setattr(mirror, "LARGEST_COPY", 1)
    script = '[ $1 = 0.0 ] || echo 8 >> "$2"; cat "$2"'
    problem = program(script, 'command = "./sim {x} mesh"', mesh=b"7\n").for_concurrent_calls()
    assert problem([0]) == 7
    with pytest.raises(EvaluationFailed, match="too large to copy"):
        problem([1])


@needs_sh
@pytest.mark.parametrize("parallel", [False, True])
@pytest.mark.parametrize(("name", "first"), [("result.txt", []), ("y.dat", [1, 1])])
def test_an_old_result_in_a_named_file_is_not_taken_for_a_new_one(program, name, first, parallel):
    script = '[ $1 = 0.0 ] || echo "f $1" > "$2"; cut -c3- "$2"'
    problem = program(script, f'command = "./sim {{x}} {name}"', **{name: b"f 4"})
    problem = problem.for_concurrent_calls() if parallel else problem
    assert [problem([x]) for x in first] == first
    with pytest.raises(EvaluationFailed, match=f"did not write {name}"):
        problem([0])


WRITES = """
import pathlib, sys
x = sys.argv[1]
x = float(pathlib.Path(x).read_text() if x.endswith("x.txt") else x)
print("drag = 77")
if x:
    pathlib.Path({}).write_text(f"lift: -1 N\\ndrag: {{x}} N", "utf-16")
"""


@pytest.mark.parametrize(
    ("keys", "output", "place"),
    [
        ('command = "sim.py {x}"', "f.out", "'f.out'"),
        ('command = "sim.py {x} ./f.out"', "f.out", "sys.argv[2]"),
        ('command = "sim.py {x}"\ncopy = "case"', "case/f.out", "'case/f.out'"),
        ('command = "sim.py {x} case/f.in"', "case/f.out", "sys.argv[2][:-2] + 'out'"),
        ('command = "sim.py"', "case/f.out", "'case/f.out'"),
    ],
)
def test_the_output_file_is_read_only_if_this_call_wrote_it(program, tmp_path, keys, output, place):
    old = b"drag: 9 lift: 9"
    files = {"sim.py": WRITES.format(place).encode(), "case/f.in": b"", output: old}
    problem = program("", f'{keys}\noutput = "{output}"\nread = ["drag", "lift"]', **files)
    assert problem.evaluate([2]) == (2, (), (-1,), ())
    with pytest.raises(EvaluationFailed, match=r"did not write f\.out"):
        problem([0])
    assert (tmp_path / "my model" / output).read_bytes() == old


def test_on_windows_a_program_gets_a_process_group_and_is_still_cut_off(program):
    problem = program("", 'command = "sim.py {x}"\ntimeout = 0.1', **{"sim.py": b"while 1: pass"})
    with windows_creation_flags() as flags, pytest.raises(EvaluationFailed, match="timed out"):
        problem([0])
    assert flags[-1] == DEAF_TO_CTRL_C


def test_a_folder_is_deleted_though_windows_refuses_a_read_only_file(tmp_path, monkeypatch):
    file, unlink = tmp_path / "call" / "mesh", os.unlink
    file.parent.mkdir()
    file.touch(0o444)

    def windows_unlink(path, **more):
        if not file.stat().st_mode & 0o200:
            raise PermissionError
        unlink(path, **more)

    monkeypatch.setattr(os, "unlink", windows_unlink)
    remove_folder(file.parent)
    assert not file.parent.exists()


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
        ('command = "./sim {x}"\nread = "a,,b"', "line 2: A name to read is empty"),
        ('command = "./sim {x}"\nread = ["a", "a"]', "line 2: The names to read have a twice"),
        ('command = "./sim {x}"\noutput = "../f.out"', "line 2: Each call writes its output"),
        ('command = "./sim {x}"\noutput = "/f.out"', "line 2: Each call writes its output"),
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


@pytest.mark.parametrize(("first", "later"), [("2V", "500mV"), ("9 uH", "1 mH"), ("1", "2.2 k")])
def test_a_unit_that_changes_its_prefix_fails(first, later):
    units = {}
    for text in (first, first, "3 converged"):
        labelled_numbers(f"ripple = {text}", ["ripple"], units)
    with pytest.raises(EvaluationFailed, match="where an earlier call had"):
        labelled_numbers(f"ripple = {later}", ["ripple"], units)
