import re
import textwrap
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import scipy.optimize

import hybrid_engine
from hybrid_engine import Run, load_algorithm, load_refiner, minimize, registry, scipy_method
from hybrid_engine.algorithms.cuckoo import HCSNM
from hybrid_engine.core.faults import Misuse
from hybrid_engine.listing import Listing, Move, Show
from hybrid_engine.logs import read_log, replay, resume
from hybrid_engine.method import Algorithm
from hybrid_engine.parameters import Parameter
from hybrid_engine.studies.entrant import Entrant
from hybrid_problems import InputError, get_problem
from tests.support import bowl, bowl_problem, finished, trace

EXAMPLES = Path(__file__).parents[3] / "examples" / "my_methods.py"
ENGINE = Path(hybrid_engine.__file__).parent
BOX = [(-5, 5)] * 2


def walk(search, size=0.05):
    current = search.start()
    while True:
        trial = search.evaluate(current.x + size * search.width * search.rng.normal(size=search.n))
        current = min(current, trial)
        yield current


def halving(search, task, shrink=0.5):
    step = task.scale
    for _ in task.each_round():
        step = step * shrink
        yield search.evaluate(task.start.x + step)
        if step.max() < 1e-3:
            return


def test_a_bare_function_gets_a_listing_a_sentence_and_parameters():
    run = finished(bowl_problem(), walk, max_evaluations=300)
    step = run.record.steps[5]
    assert run.best.f < 0.01
    assert (step.method, step.iteration, run.algorithm.title) == ("walk", 5, "Walk")
    assert dict(step.listing.lines)[step.move.line].strip() == "yield current"
    assert step.explanation.startswith("It tries (")
    other = finished(bowl_problem(), walk, max_evaluations=300, options={"size": 0.5})
    first, second = (each.record.tape[1].x - each.record.tape[0].x for each in (run, other))
    assert np.sign(first).tolist() == np.sign(second).tolist()
    assert abs(second).sum() > 2 * abs(first).sum()


def test_minimize_and_scipy_take_the_object():
    assert minimize(bowl, BOX, algorithm=walk, max_evaluations=300, rng=1).fun < 0.01
    options = {"algorithm": "hsaps", "refiner": halving, "halving.shrink": 0.1, "rng": 1}
    result = scipy.optimize.minimize(bowl, [0, 0], method=scipy_method, bounds=BOX, options=options)
    assert result.fun < 1e-6


def test_a_function_that_calls_the_slots_is_a_hybrid():
    run = finished("shubert", load_algorithm(f"{EXAMPLES}:hopping"))
    assert run.record.outcome.reached_target
    assert {"hopping", "hooke-jeeves"} <= {step.method for step in run.record.steps}
    assert {"inner", "final"} <= dict(run.algorithm.listing.lines).keys()


def test_an_own_refiner_runs_alone_in_a_slot_and_after_a_swap_that_forks():
    compass = load_refiner(f"{EXAMPLES}:compass")
    assert finished(bowl_problem(), compass).best.f < 1e-12
    run = Run(get_problem("FM1"), "hsaps", rng=1, max_evaluations=200)
    for step in run:
        if step.index in (4, 9):
            run.swap_refiner(halving, "inner")
    assert "halving" in {step.method for step in run.record.steps}
    twin = run.fork(20)
    twin.finish()
    assert trace(twin) == trace(run)


def test_a_copy_of_one_of_ours_runs_beside_it_under_another_name():
    copy = replace(registry.get_refiner("nelder-mead"))
    ours, theirs = (finished("FM1", "hcsnm", final_refiner=r) for r in ("nelder-mead", copy))
    assert theirs.settings.final_refiner == "my-nelder-mead"
    assert trace(theirs)[0] == trace(ours)[0]


@pytest.mark.parametrize("name", ["hsaps", "scga", "fsa", "dts-aps", "auto", "pso"])
def test_supervision_changes_no_run(name):
    copy = replace(registry.get_algorithm(name))
    ours, theirs = (finished("G6", each, max_evaluations=300) for each in (name, copy))
    assert trace(theirs)[0] == trace(ours)[0]


def said(run):
    return trace(run)[0], [step.explanation for step in run.record.steps]


def in_one_file(folder):
    """The source of one of our methods, as a user would paste it together."""
    parts = [
        (ENGINE / folder / f"{name}.py").read_text() for name in ("method", "view", "__init__")
    ]
    own_import = rf"from hybrid_engine.{folder}\b\S* import (\([^)]*\)|.*)".replace("/", ".")
    return re.sub(rf"{own_import}|\bview\.", "", "\n".join(parts))


THREE_FILES = sorted(
    view.parent.relative_to(ENGINE).as_posix()
    for kind in ("algorithms", "refiners")
    for view in (ENGINE / kind).glob("*/view.py")
    if len(list(view.parent.glob("*.py"))) == 3
)


@pytest.mark.parametrize("folder", THREE_FILES)
def test_one_of_our_folders_pasted_into_a_file_makes_the_same_run(tmp_path, folder):
    source = in_one_file(folder)
    (tmp_path / "mine.py").write_text(source, encoding="utf-8")
    name = re.findall(r"^(\w+) = (?:Algorithm|Refiner)\(", source, re.MULTILINE)[-1]
    copy = load_algorithm(f"{tmp_path / 'mine.py'}:{name}")
    ours, theirs = (
        finished("FM1", each, max_evaluations=200) for each in (copy.name.removeprefix("my-"), copy)
    )
    assert said(theirs) == said(ours)


def test_a_pasted_refiner_can_add_plain_steps_between_its_named_tuples(tmp_path):
    source = in_one_file("refiners/nelder_mead")
    (tmp_path / "mine.py").write_text(source.replace("yield moved", "yield moved; yield 'Hello.'"))
    copy = load_algorithm(f"{tmp_path / 'mine.py'}:NELDER_MEAD")
    ours, theirs = (finished("FM1", each, max_evaluations=200) for each in ("nelder-mead", copy))
    assert said(theirs)[0] == said(ours)[0]
    assert "Hello." in said(theirs)[1]


def test_a_replaced_declaration_keeps_its_view_and_takes_the_change():
    ours = finished("FM1", "hcsnm", final_refiner="sds", max_evaluations=400)
    theirs = finished("FM1", replace(HCSNM, final="sds"), max_evaluations=400)
    assert said(theirs) == said(ours)


WITH_A_VIEW = """\
from collections import namedtuple
from dataclasses import replace
from hybrid_engine.algorithms.cuckoo import HCSNM
def mine(search, p):
    yield namedtuple("Tried", "{field}")(search.start())
def describe(action, search):
    {body}
MINE = replace(HCSNM, search=mine, describe={describe})
"""


@pytest.mark.parametrize(
    ("mistake", "words", "line"),
    [
        ({"describe": "None"}, "named tuple Tried, so it must declare `describe`", 5),
        ({"describe": "HCSNM.describe"}, "`describe` .* Tried", 5),
        ({"body": "1 / 0"}, "`describe` failed on Tried, with ZeroDivisionError", 7),
        ({"body": "pass"}, "must return a Move and a dict of facts", 5),
        ({"body": "return 'Here.', {'current': 3}"}, "must be a Point", 5),
        ({"field": "state"}, "`state` of Tried must be a State", 5),
    ],
)
@pytest.mark.parametrize("keep_steps", [True, False])
def test_a_mistake_in_a_view_names_its_line(tmp_path, mistake, words, line, keep_steps):
    right = {"field": "point", "body": "return 'Here.', {}", "describe": "describe"}
    (tmp_path / "mine.py").write_text(WITH_A_VIEW.format(**right | mistake))
    method = load_algorithm(f"{tmp_path / 'mine.py'}:MINE")
    run = Run(bowl_problem(), method, keep_steps=keep_steps)
    with pytest.raises(Misuse, match=words):
        run.finish()
    assert f"mine.py, line {line})" in run.record.outcome.message


def test_its_log_opens_without_the_file_and_resumes_with_it(tmp_path):
    file, log = tmp_path / "mine.py", tmp_path / "run.jsonl"
    file.write_text(EXAMPLES.read_text())
    method = load_algorithm(f"{file}:hopping")
    run = finished("shubert", method, max_evaluations=60, target=None, log=log)
    file.write_text("raise SystemExit")
    record = read_log(log).record
    assert [step.explanation for step in record.steps] == [s.explanation for s in run.record.steps]
    with pytest.raises(InputError, match="does not hold the code of hopping"):
        resume(record)
    assert replay(record, methods=[method]) is None
    assert resume(record, max_evaluations=90, methods=[method]).finish().evaluations == 90


@pytest.mark.parametrize("where", ["algorithm", "refiner", "final_refiner"])
def test_a_name_never_runs_a_file(tmp_path, where):
    """Logs and lessons give their methods as names."""
    file = tmp_path / "mine.py"
    file.write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    with pytest.raises(InputError, match="No file is run"):
        Run(bowl_problem(), **{"algorithm": "hsaps", where: f"{file}:x"})
    assert not (tmp_path / "ran").exists()


MISTAKES = {
    "1 / 0": "ZeroDivisionError",
    "yield search.finish()": "yield from",
    "search.finish(); yield": "yield from",
    "search.step(); yield": "not yielded",
    "s = search.step(); yield s; yield s": "only once",
    "yield point, 3": "not a value of type tuple",
    "yield 3": "not a value of type int",
    "search.evaluate([1, 2, 3])": "search.n = 2 entries",
    "search.evaluate(point)": "in `.x`",
    "yield search.step(current=point.x)": "must be a Point",
    "yield search.step(point)": "a sentence or a Move",
    "yield from search.refine('outer', point)": "The slots are",
    "yield from search.refine('inner', point, 0)": "above 0",
    "while True: yield": "without asking for a point",
}


@pytest.mark.parametrize(("line", "words"), MISTAKES.items(), ids=MISTAKES)
def test_a_fault_names_its_line_and_keeps_the_steps_before_it(tmp_path, line, words):
    file = tmp_path / "mine.py"
    file.write_text(f"def mine(search):\n    point = search.start()\n    yield\n    {line}\n")
    run = Run(bowl_problem(), load_algorithm(str(file)), log=tmp_path / "run.jsonl")
    with pytest.raises((Misuse, ZeroDivisionError)):
        run.finish()
    log = read_log(tmp_path / "run.jsonl")
    assert words in log.record.outcome.message
    assert "mine.py, line 4" in log.record.outcome.message
    assert log.notice is None
    assert [step.index for step in log.record.steps][:2] == [0, 1]


def test_its_arrays_stay_its_own_and_catching_errors_does_not_hide_the_budget():
    def careless(search):
        size = np.ones(search.n)
        while True:
            try:
                points = [search.evaluate(search.random_x())]
            except Exception:
                continue
            yield search.step(f"Size {size[0]:g}.", reach=size, population=points)
            size *= 2

    steps = finished(bowl_problem(), careless, max_evaluations=3).record.steps
    assert [step.facts["reach"][0] for step in steps[:3]] == [1, 2, 4]
    assert [step.explanation for step in steps[:2]] == ["Size 1.", "Size 2."]
    assert steps[0].move == steps[1].move


def declared(**changes):
    def search(search, p):
        yield search.step(Move("go", "go", "At {best}."), current=search.start())

    return Algorithm(**{"listing": Listing("a", "A", "go | go"), "search": search, **changes})


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (3, "generator function"),
        (bowl, "bowl has no `yield`"),
        (lambda: (yield), r"takes \(search\)"),
        (declared(listing=Listing("a:b", "A", "")), "letters, digits"),
        (declared(listing=Listing("a", "A", "", (Show("x", "dot", "x"),))), "not 'dot'"),
        (declared(parameters=(Parameter("size", -1.0, ""),)), "outside its own range"),
        (declared(parameters=(Parameter("remember", True, ""),)), "rename it"),
        (declared(inner=halving), "under `refiners`"),
        (declared(final="simplex"), "no refiner called"),
    ],
)
def test_a_bad_declaration_is_refused_before_it_runs(given, words):
    with pytest.raises(InputError, match=words):
        Run(bowl_problem(), given)


def test_a_file_that_does_not_load_says_where(tmp_path):
    file = tmp_path / "mine.py"
    file.write_text("import math\ndef mine(search)\n    yield\n")
    with pytest.raises(InputError, match=r"mine\.py, line 2: SyntaxError"):
        load_algorithm(f"{file}:mine")
    with pytest.raises(InputError, match="Say which of hopping, compass"):
        load_algorithm(str(EXAMPLES))


def test_reloading_takes_the_edited_file(tmp_path):
    file, source = (
        tmp_path / "mine.py",
        """
        def mine(search):
            yield search.evaluate([{}, 0])
    """,
    )
    file.write_text(textwrap.dedent(source).format(1))
    old = finished(bowl_problem(), load_algorithm(str(file)))
    file.write_text(textwrap.dedent(source).format(2))
    settings = old.settings.reloaded()
    assert Run.from_settings(old.problem, settings).finish().best_x[0] == 2
    assert old.fork(0).best.at[0] == 1


def test_a_study_entrant_takes_files_with_their_settings(tmp_path, monkeypatch):
    (tmp_path / "Mine.py").write_text(EXAMPLES.read_text())
    monkeypatch.chdir(tmp_path)
    entrant = Entrant.parse("Mine.py:hopping:reach=0.1:inner=Mine.py:compass")
    assert str(entrant) == "Mine.py:hopping:inner=Mine.py:compass:reach=0.1"
    monkeypatch.chdir(tmp_path.parent)
    settings = Run(bowl_problem(), **entrant.arguments()).settings
    assert (settings.refiner, settings.options) == ("compass", {"reach": 0.1})
    before = entrant.fingerprint
    (tmp_path / "Mine.py").write_text(EXAMPLES.read_text() + "# edited")
    assert replace(entrant).fingerprint not in (before, "")
