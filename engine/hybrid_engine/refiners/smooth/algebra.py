"""Reproducible linear algebra: a context with one BLAS thread, and guards against rounding."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import Any

import numpy as np

from hybrid_engine.core.point import Matrix, Vector

EPSILON = float(np.finfo(float).eps)
TINY = 1e-300
"""The smallest divisor, near the smallest float."""
TINY_SCALE = 1e-100
"""The smallest divisor whose reciprocal can be squared and then multiplied further."""

_ONE_AT_A_TIME = threading.RLock()


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401 - SciPy's own BLAS is found only once it is loaded.
    from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped]

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def algebra() -> Iterator[None]:
    """One BLAS thread and no floating-point warnings. Never call the objective inside it.

    On matrices this small, threads cost more than they save, and their number would change the
    rounding, and so the run.
    """
    with _ONE_AT_A_TIME, np.errstate(all="ignore"):
        single = all(library.get_num_threads() == 1 for library in _blas().lib_controllers)
        # The limit is temporary, so that the objective keeps the user's number of threads.
        with nullcontext() if single else _blas().limit(limits=1):
            yield


def length(vector: Vector) -> float:
    return float(vector.dot(vector) ** 0.5)


def row_lengths(matrix: Matrix) -> Vector:
    lengths: Vector = np.sqrt(np.einsum("ij,ij->i", matrix, matrix))
    return lengths
