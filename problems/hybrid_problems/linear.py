from hybrid_problems.problem import Linear as Linear
