"""The basin map: a trial from every start of a grid, coloured by where it ends or by its cost."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hybrid_engine.observing import Point, digits_to_tell_apart, number_text
from hybrid_problems.arrays import Mask
from hybrid_tui.background import Checkpoint, wait_for_frame
from hybrid_tui.scene.basin_map import COSTS, FAILED, SOLVED, BasinMap, Patch
from hybrid_tui.scene.chart import Chart
from hybrid_tui.scene.planes import Ints, Plane, Window
from hybrid_tui.scene.trial_results import Trial
from hybrid_tui.trials.trial import TrialSpec, share_text

SPLIT = 3
"""A square splits in three each way, so that its start is also that of its middle part."""
FINEST = SPLIT**4
EVALUATIONS_IN_ALL = 1_000_000
"""The finest grid is left out if it would take the map past this, about half a minute's work."""
SAME_MINIMUM = 0.03
"""Ends that differ by less than this share of the box, in every variable, are one minimum."""
RARE = 0.01
"""A minimum that a smaller share of the starts reach gets no colour of its own."""
GROWTH = 1.05
"""The map is drawn again whenever the number of starts has grown by this factor."""


@dataclass(frozen=True, eq=False)
class BasinMaps:
    ends: BasinMap
    cost: BasinMap
    solved: tuple[bool, ...]
    """Whether the trial from each start so far was solved."""
    verdict: str


def basin_maps(
    spec: TrialSpec,
    chart: Chart,
    plane: Plane,
    checkpoint: Checkpoint = wait_for_frame,
    side: int = FINEST,
) -> Iterator[BasinMaps]:
    """Ever finer maps of the box in a plane of two axes. `side` is a power of 3."""
    assert plane.axes is not None
    blank = BasinMap(plane, Window.of_box(chart, plane.axes), np.zeros((1, 1), int), ())
    owners = np.zeros((side if chart.n > 1 else 1, side), dtype=int)
    trials: list[Trial] = []
    known: dict[tuple[float, ...], Trial] = {}
    drawn = 0
    for size, squares in _squares(owners.shape):
        spent = sum(trial.evaluations for trial in known.values())
        if spent * (1 + len(squares) / max(len(trials), 1)) > EVALUATIONS_IN_ALL and size < SPLIT:
            break
        for row, column in squares:
            spot = blank.window.from_unit(((column + 0.5) / side, (row + 0.5) / len(owners)))
            start = tuple(chart.in_users_terms(chart.snapped(plane.place(spot))).tolist())
            if start not in known:
                trial = spec.starting_at(start).run(checkpoint)
                known[start] = replace(trial, bests=trial.bests[:1] + trial.bests[-1:])
            rows, columns = (
                slice(max(at - size // 2, 0), at + size // 2 + 1) for at in (row, column)
            )
            owners[rows, columns] = len(trials)
            trials.append(known[start])
            covered = size < side // SPLIT or (row, column) == squares[-1]
            if covered and len(trials) >= GROWTH * drawn:
                drawn = len(trials)
                yield _basins(spec, chart, blank, owners, trials)
    if len(trials) > drawn:
        yield _basins(spec, chart, blank, owners, trials)


def _squares(shape: tuple[int, ...]) -> Iterator[tuple[int, list[tuple[int, int]]]]:
    """For each size of square, the new centres. Shuffled, so that early shares are unbiased."""
    size, rng, seen = shape[1] // SPLIT, np.random.default_rng(0), set[tuple[int, int]]()
    while size:
        rows, columns = (range(min(size, count) // 2, count, size) for count in shape)
        fresh = [each for each in itertools.product(rows, columns) if each not in seen]
        seen.update(fresh)
        yield size, [fresh[i] for i in rng.permutation(len(fresh))]
        size //= SPLIT


def _basins(
    spec: TrialSpec, chart: Chart, blank: BasinMap, owners: Ints, trials: Sequence[Trial]
) -> BasinMaps:
    verdicts = spec.solved(trials)
    solved = np.array(verdicts)
    ends, cost = (
        replace(blank, grid=kinds[owners], patches=tuple(patches))
        for kinds, patches in (_by_end(chart, trials, solved), _by_cost(trials, solved))
    )
    return BasinMaps(ends, cost, tuple(verdicts), spec.verdict(verdicts, "starts"))


def _by_end(chart: Chart, trials: Sequence[Trial], solved: Mask) -> tuple[Ints, list[Patch]]:
    """The commonest minima of each outcome get a number and a colour, and the rest share one."""
    kinds, patches = np.zeros(len(trials), dtype=int), list[Patch]()
    groups = [
        (among, fills, outcome, _clusters(chart, trials, among, len(fills) - 1))
        for among, fills, outcome in ((solved, SOLVED, "solved"), (~solved, FAILED, "not solved"))
    ]
    values = [end.f for among, _, _, clusters in groups[1:] for end, _ in clusters]
    digits = digits_to_tell_apart(values, least=3, most=5)
    numbers = map(str, itertools.count(1))
    for among, fills, outcome, clusters in groups:
        rest = among.copy()
        for fill, (end, members) in zip(fills, clusters, strict=False):
            kinds[members], rest[members], number = len(patches), False, next(numbers)
            what = outcome if fills is SOLVED else f"f={number_text(end.f, digits)}"
            what = what if end.feasible else "infeasible"
            share = share_text(members.sum(), len(trials))
            patches.append(Patch(fill, f"{number} {what} {share}", number, chart.position_of(end)))
        if rest.any():
            kinds[rest] = len(patches)
            what = "elsewhere" if clusters and fills is FAILED else outcome
            patches.append(Patch(fills[-1], f"{what} {share_text(rest.sum(), len(trials))}"))
    return kinds, patches


def _clusters(
    chart: Chart, trials: Sequence[Trial], among: Mask, most: int
) -> list[tuple[Point, Mask]]:
    """For each cluster of end points, its best point and the trials that ended in it."""
    ends = {i: t.end for i, t in enumerate(trials) if among[i] and t.end and np.isfinite(t.end.f)}
    order = np.array(sorted(ends, key=lambda i: ends[i].rank), dtype=int)
    places = np.reshape([chart.position_of(ends[i]) for i in order], (-1, chart.n)) / chart.width
    found: list[Ints] = []
    # Where the ends are scattered, the best hundred clusters are enough to look at.
    while len(order) and len(found) < 1 / RARE:
        near = abs(places - places[0]).max(axis=1) <= SAME_MINIMUM
        found.append(order[near])
        order, places = order[~near], places[~near]
    found.sort(key=len, reverse=True)
    common = [each for each in found if len(each) > RARE * len(trials)]
    # Clusters of similar size are sorted by position, so that colours stay as the map fills in.
    kept = sorted(
        common[:most],
        key=lambda each: (
            round(np.log2(len(common[0]) / len(each)) / 2),
            np.round(ends[each[0]].x / chart.width, 1).tolist(),
        ),
    )
    return [(ends[each[0]], np.isin(np.arange(len(trials)), each)) for each in kept]


def _by_cost(trials: Sequence[Trial], solved: Mask) -> tuple[Ints, list[Patch]]:
    """The solved starts fall into groups of about equal size, the cheapest the strongest."""
    costs = np.array([trial.evaluations for trial in trials])
    shares = np.arange(1, len(COSTS) + 1) / len(COSTS)
    edges: Sequence[int] = []
    if solved.any():
        edges = np.unique(np.quantile(costs[solved], shares, method="lower")).tolist()
    patches = [
        Patch(fill, f"≤{edge:,}{' evaluations' * (fill is COSTS[0])}")
        for fill, edge in zip(COSTS, edges, strict=False)
    ]
    kinds = np.where(solved, np.searchsorted(edges, costs), len(patches))
    return kinds, patches + [Patch(FAILED[-1], "not solved")] * (not solved.all())
