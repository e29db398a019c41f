"""What CMA-ES takes from the `cmaes` package, and what happens if its private parts change."""

from types import SimpleNamespace

import cmaes
import numpy as np
import pytest

from hybrid_engine.algorithms.cma_es.method import MAX_SIGMA
from hybrid_engine.core.point import Point
from hybrid_engine.parts.cma import Distribution
from hybrid_problems import Problem
from tests.support import bowl_problem, finished, trace

CHANGES = {
    "gone": lambda real: {},
    "no covariance": lambda real: {"_sigma": real._sigma},
    "log of sigma": lambda real: {"_sigma": np.log(real._sigma), "_C": real._C},
    "sigma for each axis": lambda real: {"_sigma": np.full(real.dim, real._sigma), "_C": real._C},
    "scaled covariance": lambda real: {"_sigma": real._sigma, "_C": real._sigma**2 * real._C},
    "packed covariance": lambda real: {"_sigma": real._sigma, "_C": real._C.reshape(1, 1, -1)},
    "dropped later": lambda real: {
        "_sigma": real._sigma,
        "_C": None if real.generation else real._C,
    },
}


def change_package(monkeypatch, change):
    """Leave only the public interface, and these private parts."""

    def changed(kind):
        class Changed:
            def __init__(self, *args, **keywords):
                self.real = kind(*args, **keywords)

            def __getattr__(self, name):
                private = SimpleNamespace(**CHANGES[change](self.real))
                return getattr(private if name.startswith("_") else self.real, name)

        return Changed

    for name in ("CMA", "SepCMA"):
        monkeypatch.setattr(cmaes, name, changed(getattr(cmaes, name)))


def radii(run):
    steps = [step for step in run.record.steps if step.move.name == "adapt"]
    return np.array([np.linalg.norm(step.facts["ellipse"]) for step in steps])


@pytest.mark.parametrize(
    ("change", "n"), [*((change, 3) for change in CHANGES), ("gone", 1), ("gone", 101)]
)
def test_cma_es_makes_the_same_run_and_estimates_its_ellipse(monkeypatch, change, n):
    settings = {"max_evaluations": 200, "target": None, "options": {"population": 20}}
    usual = finished(bowl_problem(n), "cma-es", **settings)
    change_package(monkeypatch, change)
    run = finished(bowl_problem(n), "cma-es", **settings)
    assert trace(run) == trace(usual)
    ratios = radii(run) / radii(usual)
    assert (ratios != 1).all()
    assert 0.5 < np.median(ratios) < 2.5


def test_auto_makes_the_same_run(monkeypatch):
    spike = Problem(lambda x: 7 + (not x.any()), [(-5, 5)] * 2, x0=[0, 0])
    settings = {"max_evaluations": 1800, "refiner": "gps", "options": {"agreement": 1000}}
    usual = finished(spike, "auto", **settings)
    change_package(monkeypatch, "gone")
    run = finished(spike, "auto", **settings)
    assert any(step.move.name == "generation" for step in run.record.steps)
    assert trace(run) == trace(usual)


def test_the_estimated_step_size_shows_divergence_before_the_package_overflows(monkeypatch):
    change_package(monkeypatch, "gone")
    normal = Distribution(np.random.default_rng(0), 2, 6, 0.1, anywhere=False)
    for _ in range(2000):
        samples = normal.ask()
        normal.tell([Point(1, x, x, x[0], (0.0, x[0])) for x in samples])
        if normal.now.sigma > MAX_SIGMA:
            break
    assert MAX_SIGMA < abs(samples).max() < 1e30


def tell(normal, values):
    samples = normal.ask()
    normal.tell([Point(1, x, x, f, (0.0, f)) for x, f in zip(samples, values, strict=True)])
    return samples


@pytest.mark.parametrize(("n", "size"), [(3, 8), (3, 9), (101, 8), (101, 9)])
def test_our_weights_give_the_packages_mean_in_every_generation(n, size):
    normal = Distribution(np.random.default_rng(0), n, size, 0.1, anywhere=True)
    for _ in range(4):
        better = tell(normal, range(size))[: size // 2]
        assert normal.now.mean == pytest.approx(normal.now.weights() @ better)


def test_it_stalls_after_so_many_generations_that_do_not_beat_the_best_median():
    normal = Distribution(np.random.default_rng(0), 2, 6, 0.1, anywhere=True)
    patience = 30 + 30 * 2 // 6
    # Each median after a record beats the one before it, but not the record.
    for record in (0, -1):
        for median in (record, *np.linspace(9, 1, patience)):
            tell(normal, [median] * 6)
            assert not normal.stalled
    tell(normal, [0] * 6)
    assert normal.stalled
