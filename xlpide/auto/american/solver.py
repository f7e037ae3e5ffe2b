"""Find the exercise boundary roughly, then refine until two grids agree at every spot."""

import math
from collections.abc import Iterator

import numpy as np

from xlpide.arrays import Floats
from xlpide.auto.american import grid
from xlpide.auto.american.curve import ERROR, NODES, AmericanCurve, Plan
from xlpide.auto.american.jumps import cost_per_node
from xlpide.auto.american.level import Level, estimate_errors, solve_level
from xlpide.auto.dynamics import Dynamics, dynamics_of
from xlpide.auto.refusals import require_diffusion, too_hard
from xlpide.cache import cached
from xlpide.limits import AMERICAN_TOL
from xlpide.problem import CALL, Problem

# Nodes to a feature's width, and steps, of the search for the boundary and of the first grid.
_PILOT = 4.0, 6
_FIRST = 9.0, 36
_REFINEMENT = 1.5
# Refinement at least halves the error, so the difference of two grids bounds that of the finer.
# This share of the tolerance leaves a margin on top.
_SHARE = 0.6
# How many cells a bumped curve may be continued past its own boundary.
_OVERRUN = 6
# In nodes times steps: about 50 ms, and about a second.
_BRIEF_BUDGET, _BUDGET = 5e6, 1.2e8


def solve(problem: Problem, tol: float | None = None, thorough: bool = True) -> AmericanCurve:
    """The curve to `tol` of max(1, e^x). If the budget runs out, it is NaN where it misses."""
    tol = tol or AMERICAN_TOL
    require_diffusion(problem)
    levels = _levels(_put_dynamics(problem), tol, _BUDGET if thorough else _BRIEF_BUDGET)
    level, plan = next(levels)
    level.table[ERROR] = earlier = math.inf
    for count, (finer, finer_plan) in enumerate(levels):
        worst = estimate_errors(finer.table, finer.frame, level.table, level.frame)
        # The pilot is too rough to vouch for anything.
        doubt = _doubt(finer, finer_plan, earlier) if count else math.inf
        np.maximum(finer.table[ERROR], doubt, out=finer.table[ERROR])
        level, plan, earlier = finer, finer_plan, worst
        if max(worst, doubt) <= _SHARE * tol:
            break
    if thorough and level.table[ERROR].min() > _SHARE * tol:
        raise too_hard(tol, "there are too many jumps, or too little vol beside the drift")
    return _curve(level, _SHARE * tol, problem, plan)


def solve_like(problem: Problem, base: AmericanCurve) -> AmericanCurve:
    """The curve of a slightly different model, on the grid and steps of `base`.

    It is exercised where `base` is, and continues smoothly a little way into its own exercise
    region, so that differences with `base` are right on both sides of the boundary.
    """
    level = solve_level(base.table[NODES], _put_dynamics(problem), base.plan)
    own, nodes = level.exercised, base.table[NODES]
    if math.isfinite(own.last) and math.isfinite(base.frame[1]):
        level.frame[1] = max(base.frame[1], nodes[max(int(own.above) - _OVERRUN, 0)])
    if math.isfinite(own.first) and math.isfinite(base.frame[0]):
        level.frame[0] = min(base.frame[0], nodes[int(own.below) + _OVERRUN])
    return _curve(level, math.inf, problem, base.plan)


def _levels(model: Dynamics, tol: float, budget: float) -> Iterator[tuple[Level, Plan]]:
    """The pilot, then ever finer solutions while the budget lasts."""
    widest = grid.domain(model, 4 - math.log(min(tol, AMERICAN_TOL)))
    plan = Plan(_PILOT[0], max(_PILOT[1], _least_steps(model)), two_sided=model.rate < 0)
    level = _pilot(model, widest, plan, tol)
    yield level, plan
    low = _lowest(level, widest[0], plan)
    steps = _FIRST[1] + 2 * grid.drift_in_deviations(model, low) ** 1.5
    plan = plan._replace(fineness=_FIRST[0], steps=max(round(steps), plan.steps))
    while True:
        nodes = _nodes(model, level, (low, widest[1]), plan)
        budget -= 3 * plan.steps * len(nodes) * cost_per_node(nodes, model, plan.fineness)
        if len(nodes) > grid.MAX_NODES or budget < 0:
            return
        level = solve_level(nodes, model, plan)
        if low > widest[0] and level.exercised.last == -math.inf:
            low = widest[0]  # the boundary lies below where the pilot put it
            continue
        yield level, plan
        plan = _finer(plan, level.correction / tol)


def _doubt(level: Level, plan: Plan, earlier: float) -> float:
    """A floor under the estimated error, given the `earlier` difference of two grids.

    When two boundaries meet, the error depends on where in a step they do. Grids may then agree
    by chance, and Richardson's correction is not to be trusted.
    """
    if not plan.two_sided:
        return 0.0
    closed = level.exercised.last == -math.inf
    return max(earlier / 3, level.correction if closed else 0.0)


def _put_dynamics(problem: Problem) -> Dynamics:
    model = problem.model.dual() if problem.payoff == CALL else problem.model
    return dynamics_of(model, problem.expiry)


def _least_steps(model: Dynamics) -> int:
    """The explicit jump term is stable while a step expects under half a jump."""
    return math.ceil(model.expiry * (3 * model.jump_rate + 4 * max(-model.rate, 0.0)))


def _pilot(model: Dynamics, domain: tuple[float, float], plan: Plan, tol: float) -> Level:
    """A rough solution on a grid that knows only the strike."""
    features = grid.features(model, -math.inf, -math.inf, 0.0)[-3:]
    nodes = _frozen(grid.nodes(features, *domain, plan.fineness))
    if 3 * plan.steps * len(nodes) > _BUDGET / 8:
        raise too_hard(tol, "there are too many jumps")
    return solve_level(nodes, model, plan)


def _lowest(pilot: Level, widest: float, plan: Plan) -> float:
    """The boundary only falls with time, so the grid need not go far below its last place."""
    found = pilot.exercised
    if plan.two_sided or math.isinf(found.last):
        return widest
    return max(float(pilot.table[NODES, max(int(found.above) - 3, 0)]), widest)


def _nodes(model: Dynamics, known: Level, domain: tuple[float, float], plan: Plan) -> Floats:
    found = known.exercised
    above = int(found.above)
    doubt = float(known.table[NODES, above + 1] - known.table[NODES, above])
    shape = model, found.first, found.last, doubt

    def build() -> Floats:
        return grid.nodes(grid.features(*shape), *domain, plan.fineness)

    return cached(("american grid", shape, domain, plan.fineness), build)


def _finer(plan: Plan, correction: float) -> Plan:
    """More nodes, and more steps unless Richardson's `correction`, in tolerances, is slight."""
    steps = plan.steps if correction < 0.2 else math.ceil(_REFINEMENT * plan.steps)
    return plan._replace(fineness=_REFINEMENT * plan.fineness, steps=steps)


def _frozen(array: Floats) -> Floats:
    """Read-only like arrays from the cache, so that kernels are compiled once."""
    array.flags.writeable = False
    return array


def _curve(level: Level, tol: float, problem: Problem, plan: Plan) -> AmericanCurve:
    table, frame = _frozen(level.table), _frozen(level.frame)
    return AmericanCurve(table, frame, tol, problem.payoff == CALL, plan)
