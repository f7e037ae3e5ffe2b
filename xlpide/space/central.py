"""Central differences on n equally spaced inner nodes, which make every matrix Toeplitz.

Lee, Liu and Sun, "Fast exponential time integration scheme for option pricing with jumps", §2.2.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from xlpide.arrays import Floats
from xlpide.kernels.tridiagonal import Tridiagonal
from xlpide.space import uniform
from xlpide.space.far_field import decays
from xlpide.space.system import System
from xlpide.space.task import Task

coarsest = uniform.coarsest_cells


def discretise(task: Task, n: int, settings: Mapping[str, Any]) -> System:
    uniform.check_drift(task, task.width / (n + 1))
    return System(**assemble(task, n, settings, task.model.drift))


def assemble(task: Task, n: int, settings: Mapping[str, Any], drift: float) -> dict[str, Any]:
    """The fields of the system, with `drift` as the coefficient of u_x."""
    model, law = task.model, task.model.jumps
    nodes, h = np.linspace(task.low.x, task.high.x, n + 2), task.width / (n + 1)
    exact = settings.get("rule", "exact") == "exact"
    if not exact:
        uniform.check_sampling(task, h)
    diffusion, convection = 0.5 * (model.vol / h) ** 2, 0.5 * drift / h
    left, right = diffusion - convection, diffusion + convection
    weights = uniform.jump_weights(law, h, n, exact)

    from_low, from_high = weights.right[n - 1 :: -1].copy(), weights.left[:n:-1].copy()
    from_low[0] += left
    from_high[-1] += right
    edges, jumps_key = task.edge_terms(), ("central", law, h, n, exact)
    return {
        "key": (jumps_key, model, drift, settings["kernel"]),
        "mass": Tridiagonal.of(n, 0.0, 1.0, 0.0),
        "local": Tridiagonal.of(n, left, -2 * diffusion - model.rate - law.rate, right),
        "jumps": uniform.jump_operator(jumps_key, (weights.left + weights.right)[1:-1], settings),
        "intensity": task.sizing.jumps.rate,
        "decays": decays(model),
        "loads": task.jumps_outside(nodes[1:-1]) + edges @ np.array([from_low, from_high]),
        "initial": _initial(task, nodes, settings.get("smooth", True)),
        "nodes": nodes,
        "edges": edges,
    }


def _initial(task: Task, nodes: Floats, smooth: bool) -> Floats:
    if not smooth:
        return task.payoff.at(np.where(np.abs(nodes) < 1e-12, 0.0, nodes))[1:-1]
    return uniform.payoff_moments(task.payoff, nodes, 5)[1:-1]
