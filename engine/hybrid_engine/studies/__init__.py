"""Studies: many runs of many algorithms on many problems, and the papers' tables of them.

A name's module is imported when the name is first used. So the explorer can quote a published
figure, and a worker process can start, without loading the pool, the store or the statistics.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hybrid_engine.evaluation.workers.cluster import Cluster
    from hybrid_engine.evaluation.workers.executor import Halted, Workers
    from hybrid_engine.evaluation.workers.pool import Pool
    from hybrid_engine.studies.entrant import Entrant, read_entrants
    from hybrid_engine.studies.plan import Plan, plan_study
    from hybrid_engine.studies.protocols import TABLES, PaperTable, find_tables
    from hybrid_engine.studies.published import published_for
    from hybrid_engine.studies.reproduction import (
        AGREES,
        COST_FACTOR,
        NOT_IMPLEMENTED,
        SUCCESS_MARGIN,
        VALUE_MARGIN,
        Reproduction,
        Row,
    )
    from hybrid_engine.studies.result import RunStatus, State, Tally
    from hybrid_engine.studies.statistics import Summary, compare, share_solved
    from hybrid_engine.studies.store import Store
    from hybrid_engine.studies.study import Study

__all__ = [
    "AGREES",
    "COST_FACTOR",
    "NOT_IMPLEMENTED",
    "SUCCESS_MARGIN",
    "TABLES",
    "VALUE_MARGIN",
    "Cluster",
    "Entrant",
    "Halted",
    "PaperTable",
    "Plan",
    "Pool",
    "Reproduction",
    "Row",
    "RunStatus",
    "State",
    "Store",
    "Study",
    "Summary",
    "Tally",
    "Workers",
    "compare",
    "find_tables",
    "plan_study",
    "published_for",
    "read_entrants",
    "share_solved",
]

_LIGHTEST_FIRST = (
    "studies.published",
    "studies.entrant",
    "studies.plan",
    "studies.result",
    "studies.statistics",
    "studies.protocols",
    "studies.reproduction",
    "evaluation.workers.executor",
    "studies.store",
    "studies.study",
    "evaluation.workers.pool",
    "evaluation.workers.cluster",
)
"""The modules that hold those names, in the order in which they are searched."""

if not TYPE_CHECKING:  # A type checker that saw this would accept any misspelt name.

    def __getattr__(name: str) -> object:
        for module in _LIGHTEST_FIRST if name in __all__ else ():
            if name in (names := vars(import_module(f"hybrid_engine.{module}"))):
                return names[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
