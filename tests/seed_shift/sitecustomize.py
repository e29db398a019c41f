"""Give every seed another random stream, chosen by the variable TEST_SEED_SHIFT.

`pytest --seed-shift N` runs this file and puts its folder on PYTHONPATH, so that every Python
process a test starts runs it too. The variable is read whenever a generator is seeded.
"""

import os
import random
import sys
from importlib.machinery import PathFinder


def shift():
    return int(os.environ.get("TEST_SEED_SHIFT", "0"))


def patch_random():
    plain = random.Random.seed

    def seed(self, a=None, version=2):
        plain(self, f"{a!r} {shift()}" if shift() and a is not None else a, version)

    # Hypothesis draws its examples from a `Random`, so this shifts those as well.
    seed.shifted, random.Random.seed = True, seed
    random.seed = random.seed.__self__.seed


def patch_numpy(module):
    plain_rng, plain_seed = module.default_rng, module.seed

    def shifted(seed):
        if not isinstance(seed, module.SeedSequence):
            seed = module.SeedSequence(seed)
        return module.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, shift()))

    def default_rng(seed=None):
        seeded = isinstance(seed, module.Generator | module.BitGenerator | module.RandomState)
        return plain_rng(shifted(seed) if shift() and not seeded else seed)

    def seed(seed=None):
        plain_seed(shifted(seed).generate_state(4) if shift() else seed)

    for function in (default_rng, seed):
        # Pickle finds a function by these two names.
        function.__module__, function.__qualname__ = module.__name__, function.__name__
        setattr(module, function.__name__, function)


class NumpyFinder:
    """Patches NumPy when it is imported, since some tests check that it is not."""

    @staticmethod
    def find_spec(name, path=None, target=None):
        if name != "numpy.random":
            return None
        spec = PathFinder.find_spec(name, path)
        execute = spec.loader.exec_module

        def execute_and_patch(module):
            execute(module)
            patch_numpy(module)

        spec.loader.exec_module = execute_and_patch
        return spec


# A worker of pytest-xdist runs this file twice: as a child, and as pytest.
if not hasattr(random.Random.seed, "shifted"):
    patch_random()
    if "numpy.random" in sys.modules:
        patch_numpy(sys.modules["numpy.random"])
    else:
        sys.meta_path.insert(0, NumpyFinder)
