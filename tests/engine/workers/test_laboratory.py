"""A measurement is never lost, whatever the apparatus, the notebook or the calendar does."""

import json
from pathlib import Path

import numpy as np
import pytest

from hybrid_engine import Optimizer, registry
from hybrid_engine.logs import read_log
from hybrid_problems import Choice, InputError
from tests.support import bowl, slow_except

BOX = [(-5, 5)] * 2
NAMED = {"salt": (0, 1), "sugar": (0, 2)}


@pytest.fixture
def logged(tmp_path):
    return {"log": tmp_path / "lab.jsonl", "resume": True, "rng": 1}


def to_the_end(opt, f=bowl):
    told = []
    while not opt.finished:
        for x in opt.ask():
            opt.tell(x, f(x))
            told.append(x)
    return told


@pytest.mark.parametrize(
    "algorithm",
    slow_except(sorted(set(registry.algorithms()) - {"branch-and-bound"}), "auto", "sqp"),
)
def test_a_value_is_kept_where_it_was_measured(algorithm, logged):
    setup, made = {"algorithm": algorithm, "batch": 3, "max_evaluations": 40, **logged}, []
    for _ in range(2):
        with Optimizer(BOX, **setup) as opt:
            for _ in range(4):
                for x in opt.ask():
                    made.append(np.round(x, 1))
                    opt.tell(x, bowl(made[-1]), at=made[-1])
            r, waiting = opt.result, opt.ask()
    assert (r.fun, r.nfev) == (bowl(r.x), len(made))
    assert r.fun == min(map(bowl, made))
    assert np.array_equal([p.at for p in read_log(logged["log"]).record.tape], made)
    assert np.array_equal(Optimizer(BOX, **setup).ask(), waiting)


def test_an_apparatus_that_misses_a_little_still_leads_to_the_minimum():
    opt, misses = Optimizer(BOX, max_evaluations=60, rng=1), np.random.default_rng(1)
    while not opt.finished:
        made = np.clip((x := opt.ask()[0]) + misses.normal(0, 0.01, 2), -5, 5)
        opt.tell(x, bowl(made), at=made)
    assert opt.result.x == pytest.approx([1.3, 1.3], abs=0.1)


def test_a_search_that_an_apparatus_is_too_coarse_for_is_no_success():
    opt = Optimizer(BOX, algorithm="sqp", x0=[3.01, 3.01])
    while not opt.finished:
        opt.tell(x := opt.ask()[0], bowl(x.round(1)), at=x.round(1))
    assert not opt.result.success
    assert "step=0.1" in opt.result.message


def test_a_slip_in_the_place_changes_nothing():
    opt = Optimizer({**NAMED, "pan": Choice(["tin", "iron"])}, rng=1)
    (asked,) = opt.ask()
    with pytest.raises(InputError, match="salt"):
        opt.tell(asked, 1.0, at={"salt": 1.5})
    with pytest.raises(InputError, match="added point"):
        opt.add({"salt": 0.5}, 1.0)
    assert (opt.ask(), opt.result) == ([asked], None)
    opt.tell(asked, 1.0, at={"salt": 0.25})
    assert opt.result.named == {**asked, "salt": 0.25}
    with pytest.raises(InputError, match="told already"):
        opt.tell(asked, 1.0)


def test_an_added_point_is_logged_at_once_and_leaves_the_open_points_open(logged):
    setup = {"batch": 3, "max_evaluations": 12, **logged}
    opt = Optimizer(BOX, **setup)
    first, *waiting = opt.ask()
    opt.tell(first, bowl(first))
    for _ in range(2):  # As when a cell is run twice.
        opt.add([1.3, 1.3], -1.0)
    assert (opt.result.fun, opt.result.nfev) == (-1, 1)
    assert [point.f for point in read_log(logged["log"]).record.added] == [-1]
    for _ in range(2):
        opt = Optimizer(BOX, **setup)
        assert np.array_equal(opt.ask(), waiting)
        assert opt.result.fun == -1
    told = to_the_end(opt)
    assert (len(told), opt.result.nfev, opt.result.fun) == (11, 12, -1)
    assert not any((x == 1.3).all() for x in told)
    assert [path.name for path in logged["log"].parent.iterdir()] == ["lab.jsonl"]


def test_a_failure_that_is_added_twice_is_kept_once(logged):
    with Optimizer(BOX, **logged) as opt:
        for _ in range(2):
            opt.add([1, 1], OSError("spilt"))
    (point,) = read_log(logged["log"]).record.added
    assert point.failure.startswith("OSError: spilt")


def test_known_points_given_on_resuming_wait_for_the_open_request(logged):
    with Optimizer(BOX, algorithm="pso", **logged) as opt:
        for value in (9.0, 8.0):
            opt.tell(opt.ask()[0], value)
        (waiting,) = opt.ask()
    with Optimizer(BOX, known=([[1, 1]], [-1]), **logged) as opt:
        assert np.array_equal(opt.ask(), [waiting])
        opt.tell(waiting, 7.0)
    assert [point.f for point in read_log(logged["log"]).record.tape] == [9, 8, 7, -1]


def test_a_poor_added_point_does_not_disturb_the_search():
    plain, opt = (Optimizer(BOX, algorithm="pso", max_evaluations=50, rng=1) for _ in range(2))
    opt.add([4.9, 4.7], 1e9)
    assert np.array_equal(to_the_end(opt), to_the_end(plain))


@pytest.mark.parametrize("with_log", [True, False])
def test_a_better_point_added_after_the_end_starts_the_search_again(with_log, logged):
    def two_wells(x):
        return min((x[0] - 3) ** 2, (x[0] + 3) ** 2 - 1)

    opt = Optimizer([(-5, 5)], algorithm="sqp", x0=[3.5], **(logged if with_log else {}))
    calls = len(to_the_end(opt, two_wells))
    opt.add([5], two_wells([5]))
    assert opt.finished
    opt.add([-2.5], two_wells([-2.5]))
    calls += len(to_the_end(opt, two_wells))
    assert (opt.result.x, opt.result.nfev) == (pytest.approx([-3]), calls)


def test_a_fits_last_probes_are_asked_for_once(logged):
    t, asked = np.arange(5.0), []
    setup = {"squares": True, "algorithm": "nelder-mead", "target": 0.1, **logged}
    while not (opt := Optimizer(BOX, **setup)).finished:
        asked.append(p := opt.ask()[0])
        opt.tell(p, p[0] * t + p[1] - t - [0.1, -0.1, 0, 0.1, -0.1])
    assert len({p.tobytes() for p in asked}) == len(asked) == opt.result.nfev
    assert np.isfinite(opt.result.stderr).all()


@pytest.mark.filterwarnings("ignore:From evaluation")
def test_a_point_asked_for_under_other_settings_can_still_be_told(logged):
    with Optimizer(BOX, algorithm="pso", batch=2, **logged) as opt:
        opt.tell(opt.ask()[0], 9.0)
        old, _ = opt.ask()
    Optimizer(BOX, algorithm="gps", **logged).close()
    opt = Optimizer(BOX, **logged)
    with pytest.raises(InputError, match="not asked for"):
        opt.tell(old + 0.01, -1.0)
    opt.tell(old * (1 + 1e-14), -1.0)  # As if it had been through a file.
    with pytest.raises(InputError, match="told already"):
        opt.tell(old, -1.0)
    r = Optimizer(BOX, **logged).result
    assert (r.x.tolist(), r.fun, r.nfev) == (old.tolist(), -1, 2)


@pytest.mark.filterwarnings("ignore:From evaluation")
def test_late_values_use_up_the_budget(logged):
    setup = {"batch": 4, "max_evaluations": 9, **logged}
    opt = Optimizer(BOX, algorithm="pso", x0=[0, 0], **setup)
    for _ in range(2):
        for x in opt.ask():
            opt.tell(x, bowl(x))
    setup["rng"] = 2  # With the same seed, its first points would be the swarm's.
    old, opt = opt.ask(), Optimizer(BOX, algorithm="de", **setup)
    assert not {x.tobytes() for x in old} & {x.tobytes() for x in opt.ask()}
    for x in old:
        opt.tell(x, bowl(x))
    assert (len(old), opt.ask(), opt.result.nfev) == (4, [], 9)
    assert Optimizer(BOX, **setup).result.nfev == 9


@pytest.mark.filterwarnings("ignore:From evaluation")
def test_a_finished_noisy_search_keeps_its_mean_in_another_order(logged):
    noise, setup = np.random.default_rng(1), {"noisy": True, "max_evaluations": 40, **logged}
    to_the_end(first := Optimizer(NAMED, **setup), lambda x: x["salt"] + noise.normal())
    again = Optimizer(dict(reversed(NAMED.items())), **setup).result
    assert (again.named, again.fun) == (first.result.named, pytest.approx(first.result.fun))


def test_a_log_that_lists_no_requests_takes_any_with_a_warning(logged):
    with Optimizer(BOX, **logged) as opt:
        opt.tell(opt.ask()[0], 9.0)
    header, *lines = map(json.loads, logged["log"].read_text().splitlines())
    lines = [header | {"version": 2}, *(line for line in lines if line["type"] != "asked")]
    logged["log"].write_text("".join(json.dumps(line) + "\n" for line in lines))
    Optimizer(BOX, **logged).close()
    with pytest.warns(UserWarning, match="earlier version") as caught:
        Optimizer(BOX, **logged).tell([1, 2], 3.0)
    assert caught[0].filename == __file__
    assert Optimizer(BOX, **logged).result.fun == 3


def test_running_the_line_again_takes_over_the_log(logged):
    first = Optimizer(BOX, **logged)
    first.tell(first.ask()[0], 9.0)
    (waiting,) = first.ask()
    second = Optimizer(BOX, **logged)
    with pytest.raises(InputError, match="newer Optimizer"):
        first.tell(waiting, 1.0)
    second.tell(waiting, 1.0)
    assert second.result.nfev == 2
    with pytest.warns(UserWarning, match=r"kept as .*lab\.1\.jsonl.*resume=True"):
        assert Optimizer(BOX, log=logged["log"]).result is None


@pytest.mark.filterwarnings("ignore:From evaluation")
def test_variables_go_by_name_on_resuming(logged):
    with Optimizer(NAMED, x0={"salt": 0.1, "sugar": 1.9}, **logged) as opt:
        opt.tell(opt.ask()[0], 1.0)
        (waiting,) = opt.ask()
    with Optimizer(dict(reversed(NAMED.items())), **logged) as opt:
        assert opt.result.named == {"salt": 0.1, "sugar": 1.9}
        opt.tell(waiting, 0.5)
        assert opt.result.named == waiting
    with pytest.raises(InputError, match="has sugar in place of pepper"):
        Optimizer({"salt": (0, 1), "pepper": (0, 2)}, **logged)


@pytest.mark.filterwarnings("ignore:From evaluation")
def test_a_changed_constraint_is_applied_to_the_logged_points(logged):
    def at_least(limit):
        return {"constraints": {"type": "ineq", "fun": lambda x: x[0] - limit}, **logged}

    to_the_end(Optimizer(BOX, max_evaluations=15, **at_least(0)))
    to_the_end(opt := Optimizer(BOX, max_evaluations=40, **at_least(3)))
    assert opt.result.x[0] == pytest.approx(3, abs=0.01)


@pytest.mark.fixed_seed
def test_the_sample_of_version_3_opens_with_its_requests_and_added_points():
    log = read_log(Path(__file__).parents[1] / "logs" / "version-3.jsonl")
    record = log.record
    assert (log.notice, record.calls, record.given, record.outcome.status) == (None, 3, 2, 99)
    assert (record.tape[0].shown, record.tape[0].asked.tolist()) == ((0.25, 1), [0.2, 1])
    assert [point.f for point in record.added] == [2, 7]
    assert (len(record.asked), len(record.binding)) == (4, 4)
