"""The numerical parts of the refiners that treat a problem as smooth: `sqp`, `model`, `secant`.

Each constant stands beside its use, with what it is for. One that names a source follows it.
Guards against rounding and division by zero matter only in their order of magnitude. The rest
were set by trial, together with those of `auto`: see `algorithms/auto/tuning.py`.
"""
