"""Watch a running method, and say which lines of its pseudo-code a test holds it to.

The tests here work out what a line should do from positions and values. They call none of the
method's own functions, so a method that has the right function and does not use it still fails.
"""

import itertools
import math
from functools import cache
from typing import NamedTuple

import numpy as np

from hybrid_engine import Run
from hybrid_engine.core.point import Point
from hybrid_problems import Problem

# The axes differ in width and are off centre, so that a length in the wrong unit shows.
LOWER, UPPER = np.array([-4.0, -12.0, -1.5]), np.array([6.0, 8.0, 3.5])
WIDTH, N = UPPER - LOWER, 3
BOX = list(zip(LOWER, UPPER, strict=True))
BOTTOM = np.array([0.7, -1.3, 0.4])


def hills(x):
    """A bowl with dimples, whose lowest value is 1."""
    u = (x - BOTTOM) / WIDTH
    return 1 + float(10 * u @ u + 0.4 * (1 - np.cos(30 * u)).sum())


def valley(x):
    """A convex quadratic that lies askew to the axes, whose lowest value is 1."""
    u = (x - BOTTOM) / WIDTH
    return 1 + float(5 * u @ u + 40 * (u[0] - u[1]) ** 2 + 15 * (u[1] + u[2]) ** 2)


HILLS, VALLEY = Problem(hills, BOX), Problem(valley, BOX)
RIPPLES = Problem(lambda x: valley(x) + float(np.sin(60 * x / WIDTH) ** 2 @ [1, 1, 1]), BOX)
LEVEL = Problem(lambda x: 1.0, BOX)
LATTICE = Problem(lambda x: valley(x / 5), [(-20, 30), (-60, 40), (-7, 17)], integrality=[True] * 3)


def covers(methods, *lines):
    """Claim lines of these methods (names, between spaces), each by its key or a few words."""

    def mark(test):
        claims = itertools.product(methods.split(), lines)
        test.claims = [*getattr(test, "claims", ()), *claims]
        return test

    return mark


class Seen:
    """A step, with its facts as attributes and its neighbours at hand."""

    def __init__(self, step, previous):
        self.step, self.name, self.facts = step, step.move.name, step.facts
        self.asked, self.slot, self.best = step.trials, step.slot, step.best
        self.previous, self.next = previous, None
        if previous:
            previous.next = self

    def __getattr__(self, fact):
        if fact not in self.facts:
            raise AttributeError(f"{self.step} has no fact {fact!r}")
        return self.facts[fact]

    def __repr__(self):
        return repr(self.step)


class Watched(list):
    """The steps of a run, less the one that ends it."""

    def __init__(self, run):
        super().__init__()
        for step in run.record.steps[:-1]:
            self.append(Seen(step, self[-1] if self else None))
        self.tape, self.ending = run.record.tape, run.record.outcome.reason

    def named(self, *names):
        """The steps of these moves. Each must occur, so that no test passes for want of cases."""
        steps = [step for step in self if step.name in names]
        assert {step.name for step in steps} == set(names)
        return steps

    def among(self, *names):
        """The steps of these moves, of which some must occur."""
        assert self.count(*names)
        return [step for step in self if step.name in names]

    def count(self, *names):
        return sum(step.name in names for step in self)

    def refinements(self, slot="inner"):
        groups = itertools.groupby(self, key=lambda step: step.slot)
        found = [Refinement(list(steps)) for key, steps in groups if key == slot]
        assert found
        return found


class Refinement(NamedTuple):
    """One turn of a slot. `start`, `mesh`, `rounds` and `result` need the refiner to be `gps`."""

    steps: list[Seen]

    @property
    def caller(self):
        return self.steps[0].previous

    @property
    def after(self):
        return self.steps[-1].next

    @property
    def start(self):
        return self.steps[0].before

    @property
    def mesh(self):
        return self.steps[0].tried

    @property
    def rounds(self):
        return sum(step.name != "search-failed" for step in self.steps)

    @property
    def result(self):
        return min([self.start, *asked(self.steps)])


@cache
def watch(algorithm, problem=HILLS, *, seed=1, budget=20_000, x0=None, slots=None, **options):
    """A run to its end. Slots are empty unless named; `gps__grow` stands for `gps.grow`."""
    inner, final = slots or ("none", "none")
    run = Run(
        problem,
        algorithm,
        rng=seed,
        max_evaluations=budget,
        x0=x0,
        refiner=inner,
        final_refiner=final,
        options={name.replace("__", "."): value for name, value in options.items()},
    )
    run.finish()
    return Watched(run)


def watch_refiner(name, problem=HILLS, *, slot="final", **settings):
    """A refiner by itself, after a step `start`. In the inner slot it has n rounds."""
    slots = ("none", name) if slot == "final" else (name, "none")
    return watch(name, problem, slots=slots, **settings)


INNER, FINAL = ("gps", "none"), ("none", "gps")
X0 = (3.0, -7.0, 2.0)


def xs(points):
    return np.array([point.x for point in points])


def fs(points):
    return [point.f for point in points]


def asked(steps):
    return [point for step in steps for point in step.asked]


def close(a, b, within=1e-9):
    """Equal but for rounding. Points stand for their positions."""
    a, b = (np.asarray(each.x if isinstance(each, Point) else each) for each in (a, b))
    same_shape = a.shape == b.shape or not b.shape
    return same_shape and bool((abs(a - b) <= 1e-12 + within * abs(b)).all())


def same_rows(a, b):
    """Whether two sets of positions are equal, in any order."""
    if len(a) != len(b) or not len(a):
        return len(a) == len(b)
    gaps = abs(np.array(a)[:, None] - np.array(b)).max(axis=2)
    return max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) < 1e-9


def clip(x):
    return np.clip(x, LOWER, UPPER)


def inside(x):
    """For each coordinate, whether it is clear of the walls."""
    return (x > LOWER) & (x < UPPER)


def unit(v):
    return v / np.linalg.norm(v)


def is_uniform(sample, low=0.0, high=1.0):
    """Within the range, and passing the Kolmogorov-Smirnov test at about 1 in 10,000."""
    shares = (np.sort(np.ravel(sample)) - low) / (high - low)
    size = len(shares)
    assert size >= 40, "too few to tell"
    gap = abs(shares - (np.arange(size) + 0.5) / size).max()
    return shares[0] > -1e-6 and shares[-1] < 1 + 1e-6 and gap < 2.2 / math.sqrt(size)


def as_often_as(happened, chances):
    """Whether the count is within four standard deviations of what the chances expect."""
    chances = np.broadcast_to(chances, np.shape(happened))
    assert chances.size >= 20, "too few to tell"
    return abs(np.sum(happened) - chances.sum()) <= 4 * math.sqrt((chances * (1 - chances)).sum())
