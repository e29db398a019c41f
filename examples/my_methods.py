"""A first algorithm and a first refiner, to copy and change.

hybrid-tui -p shubert -a examples/my_methods.py:hopping
hybrid-tui -p FM1 -a hsaps --refiner examples/my_methods.py:compass
"""

import numpy as np


def hopping(search, reach=0.2, hops=100):
    """Basin hopping: jump at random, slide downhill, and stay if it is better there."""
    current = search.start()
    yield current
    for _ in range(hops):
        jump = reach * search.width * search.rng.normal(size=search.n)
        trial = search.evaluate(current.x + jump)
        yield current
        refined = yield from search.refine("inner", trial, rounds=3)
        if refined.point < current:
            current = refined.point
            yield search.step("It moves to a better valley, where f = {current}.", current=current)
    yield from search.finish()


def compass(search, task):
    """Compass search: try both ways along each axis, and halve the step if none gains."""
    current, step = task.start, task.scale
    for _ in task.each_round():
        moves = np.diag(np.maximum(step, search.integer))  # An integer needs a whole step.
        best = min(search.evaluate(current.x + move) for move in (*moves, *-moves))
        if best < current:
            current = best
        else:
            step = step / 2
        yield search.step(current=current, mesh=step)
        if (step < 1e-9 * search.width).all():
            return
