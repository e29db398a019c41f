"""What the refiners for smooth problems share: `model`, `secant`, `sqp` and `regression`.

"N&W" is Nocedal and Wright (2006), Numerical Optimization, second edition. A constant that names a
source follows it. Guards against rounding and division by zero matter only in their order of
magnitude. The rest were tuned together with those of `auto`: see `algorithms/auto/tuning.py`.
"""
