"""`--seed-shift` is tried on a small suite of its own, which writes down what it draws."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

DRAWS = """
import json, random
import numpy as np
from hybrid_engine import minimize

def draws():
    random.seed(1)
    np.random.seed(1)
    found = minimize(lambda x: x[0], [(0, 1)], algorithm="pso", max_evaluations=1, rng=1)
    return {
        "default_rng": np.random.default_rng(1).random(),
        "numpy's global": np.random.random(),
        "Random": random.Random(1).random(),
        "Python's global": random.random(),
        "engine": found.fun,
    }

if __name__ == "__main__":
    print(json.dumps(draws()))
"""
SUITE = """
import json, pathlib, subprocess, sys
import pytest
from hypothesis import given, strategies
from draws import draws

@pytest.mark.parametrize("name", [pytest.param("fixed", marks=pytest.mark.fixed_seed), "free"])
def test_draws(name):
    assert json.loads(subprocess.check_output([sys.executable, "draws.py"])) == draws()
    examples = []
    given(strategies.integers())(lambda n: examples.append(n))()
    pathlib.Path(name).write_text(json.dumps(draws() | {"hypothesis": examples}))
"""


def drawn(folder, *options):
    here = Path(__file__).parent
    shutil.copytree(here / "seed_shift", folder / "seed_shift")
    shutil.copy(here / "conftest.py", folder)
    (folder / "draws.py").write_text(DRAWS)
    (folder / "test_draws.py").write_text(SUITE)
    # This test may itself be run with a shift.
    paths = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    plain = {"PYTHONPATH": os.pathsep.join(p for p in paths if Path(p).name != "seed_shift")}
    command = [sys.executable, "-m", "pytest", *options]
    done = subprocess.run(command, cwd=folder, env=os.environ | plain, capture_output=True)
    assert done.returncode == 0, done.stdout.decode()
    return [json.loads((folder / name).read_text()) for name in ("fixed", "free")]


@pytest.mark.slow
def test_a_shift_changes_every_stream_here_and_in_children_unless_the_seed_is_fixed(tmp_path):
    fixed, free = drawn(tmp_path / "0")
    assert fixed == free
    assert fixed["default_rng"] == np.random.Generator(np.random.PCG64(1)).random()
    fixed_1, free_1 = drawn(tmp_path / "1", "--seed-shift=1")
    fixed_2, free_2 = drawn(tmp_path / "2", "--seed-shift=2", "-n1")
    assert fixed_1 == fixed_2 == fixed
    for stream in free:
        assert free[stream] != free_1[stream] != free_2[stream] != free[stream], stream
