"""The columns of the CSV files that a run is exported to, which `known` reads back."""

from collections.abc import Iterable

EVALUATION_COLUMNS = (
    *("evaluation", "f", "best_f", "feasible", "max_violation", "step", "method"),
    *("problem", "algorithm", "dimension", "seed"),
)
STEP_COLUMNS = (
    *("step", "iteration", "phase", "method", "move", "slot", "evaluations", "best_f"),
    *("max_violation", "temperature", "radius", "mesh_size"),
    *("refiner", "final_refiner", "intervention", "explanation"),
)
BEST = "best_"
"""The prefix of the columns that hold a step's best point and its values."""


def unique_titles(names: Iterable[str], others: Iterable[str]) -> list[str]:
    """Titles that differ from the others, even if a variable is called f."""
    taken, titles = set(others), []
    for name in names:
        while name in taken:
            name += "_"
        taken.add(name)
        titles.append(name)
    return titles
