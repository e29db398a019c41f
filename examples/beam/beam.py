"""A stand-in for a simulator: it reads an input file, and prints a report that ends in numbers."""

import sys
from pathlib import Path

LENGTH, LOAD = 2.0, 4000.0
MATERIALS = {"steel": (7850, 210e9, 160e6), "aluminium": (2700, 70e9, 110e6)}
"""The density, Young's modulus and the allowed stress, in SI units."""
MOST_SAG = 0.02

given = dict(line.split() for line in Path(sys.argv[1]).read_text().splitlines())
width, depth = float(given["width"]) / 1000, float(given["depth"]) / 1000
density, modulus, allowed = MATERIALS[given["material"]]

mass = density * LENGTH * width * depth
stress = 6 * LOAD * LENGTH / (width * depth**2)
sag = 4 * LOAD * LENGTH**3 / (modulus * width * depth**3)

print(f"A cantilever of {mass:.2f} kg: stress {stress / 1e6:.1f} MPa, sag {sag * 1000:.1f} mm")
print(mass, stress - allowed, sag - MOST_SAG)
