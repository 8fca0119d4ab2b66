"""Iterates a kernel to user equilibrium, from wherever its flows are.

A *kernel* is the compiled or the portable code that shifts flow among routes. ``vdf`` is the table
of the arcs' volume-delay functions. ``convergence`` defines the relative gap.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..model.arrays import FloatArray
from ..model.errors import InputError
from ..routing.kernel_choice import kernel_name
from ..support.language import tr
from .convergence import (
    CONVERGED,
    DISCONNECTED,
    HIGHEST_POWER,
    IS_FEASIBLE,
    SHORTEST_PATH_COST,
    TOTAL_COST,
    relative_gap,
)
from .network import AssignmentNetwork
from .numba_kernel import CompiledKernel
from .numpy_kernel import PortableKernel
from .volume_delay import POWER

_MAX_ITERATIONS = 3000

# The work has stalled after _PATIENCE iterations without a gap below _PROGRESS x the best so far.
_PATIENCE = 60
_PROGRESS = 0.8

# Iterations for one call of the kernel. On a small network the call itself takes much of the time.
_BATCH = 10


class Solution(NamedTuple):
    """The costs that were reached, and the relative gap after each call of the kernel.

    Both costs are infinite if some demand has no route.
    """

    total_cost: float
    shortest_path_cost: float
    gaps: list[float]

    @property
    def gap(self) -> float:
        return self.gaps[-1]


def convergence_error(gap: float, target_gap: float) -> InputError:
    """The error for an equilibrium that stays at ``gap``."""
    text = tr(
        "Traffic did not settle: the relative gap stays at {gap:.1e}, where {wanted:.1e} is "
        "needed. Look for demand far above the capacities, or for very steep curves."
    )
    return InputError(text.format(gap=gap, wanted=target_gap))


class Equilibrium:
    """Solves one network again and again. The ``kernel`` holds the routes and their flows."""

    def __init__(self, network: AssignmentNetwork, workers: int) -> None:
        self.kernel: CompiledKernel | PortableKernel
        if kernel_name() == "numba":
            self.kernel = CompiledKernel(network, workers)
        else:
            self.kernel = PortableKernel(network)

    def solve(
        self,
        vdf: FloatArray,
        target_gap: float,
        cost_limit: float = np.inf,
        *,
        report_gap: Callable[[float], None] | None = None,
        max_iterations: int = _MAX_ITERATIONS,
    ) -> Solution:
        """Iterate until the gap is reached or stalls, or the cost is surely above ``cost_limit``.

        ``report_gap`` is told the gap of each iteration but the last.
        """
        kernel = self.kernel
        status = kernel.status
        kernel.set_vdf(vdf)
        status[IS_FEASIBLE] = 0
        status[HIGHEST_POWER] = vdf[:, POWER].max(initial=1)

        batch = 1 if report_gap else min(_BATCH, max_iterations)
        gaps: list[float] = []
        best_gap = np.inf
        iteration = 0
        last_progress = 0
        while True:
            began_feasible = bool(status[IS_FEASIBLE])
            ending, count = kernel.iterate(target_gap, cost_limit, batch)
            if ending == DISCONNECTED:
                return Solution(total_cost=np.inf, shortest_path_cost=np.inf, gaps=[0.0])
            if not np.isfinite(status[TOTAL_COST]):
                raise convergence_error(gap=np.inf, target_gap=target_gap)
            iteration += count

            # An iteration measures the flows that it starts from. At first they are infeasible.
            is_measured = began_feasible or count > 1
            gap = relative_gap(status) if is_measured else 1.0
            gaps.append(gap)
            if ending == CONVERGED:
                break

            if gap < _PROGRESS * best_gap:
                best_gap = gap
                last_progress = iteration
            if iteration - last_progress > _PATIENCE or iteration >= max_iterations:
                gaps.append(self._measure_gap())
                break

            if report_gap:
                report_gap(gap)

        return Solution(float(status[TOTAL_COST]), float(status[SHORTEST_PATH_COST]), gaps)

    def _measure_gap(self) -> float:
        """The gap of the present flows. Any flows meet a target of 1, so none are shifted."""
        self.kernel.iterate(target_gap=1.0, cost_limit=np.inf, max_iterations=1)
        return relative_gap(self.kernel.status)
