"""The declaration of branch and bound."""

from hybrid_engine.algorithms.branch_and_bound import view
from hybrid_engine.algorithms.branch_and_bound.method import branch_and_bound
from hybrid_engine.method import Algorithm, Shape
from hybrid_engine.parameters import Parameter, Rule, inner_parameters


def _refuses(shape: Shape) -> str | None:
    if not shape.integers:
        return "Branch and bound needs an integer variable to branch on, and this problem has none."
    if shape.open:
        return "Branch and bound splits a finite box, and this problem has an open bound."
    if not shape.relaxable:
        return (
            "Branch and bound evaluates between the integers, and this problem does not allow "
            "that. If its objective makes sense there, give Problem or minimize relaxable=True. "
            "Steps and choices have nothing between them."
        )
    return None


BRANCH_AND_BOUND = Algorithm(
    listing=view.LISTING,
    describe=view.describe,
    summary="Branch and bound: it solves the problem without the whole-number rule, splits the "
    "box where the answer breaks it, and drops boxes that cannot win. Exact on convex problems.",
    source="Ali and Tawhid (2016), HSAPS, section 5.8",
    family="Exact and gradient methods",
    stop_rule="Finished: every box of the tree is solved or pruned",
    parameters=(
        Parameter("gap", 0.0, "ε: prune a box that could gain no more than this.", live=True),
        Parameter(
            "effort",
            Rule("500n", lambda n: 500 * n),
            "The evaluations after which a relaxation is taken as solved.",
            1,
            live=True,
        ),
        inner_parameters(1, scale=0.1)[0],
    ),
    search=branch_and_bound,
    refuses=_refuses,
    must_finish=True,
    inner="sqp",
)
