"""User equilibrium on given curves, by the kernel in use, from wherever the flows now are."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..model.arrays import Array
from ..model.errors import InputError
from ..routing.kernel_choice import kernel_name
from ..support.language import tr
from .arcs import POWER, Roads
from .numba_kernel import CompiledFlows
from .numba_routes import CUT_OFF, LEAST, PAID, REACHED, SOUND, STEEPEST
from .numpy_kernel import PortableFlows

_PATIENCE = 60  # Rounds without a gap that is a fifth below the best so far.
_MOST_ROUNDS = 3000


class Reached(NamedTuple):
    """What trips pay, what their cheapest routes cost, and the relative gap after each round."""

    cost: float
    least: float
    gaps: list[float]

    @property
    def gap(self) -> float:
        return self.gaps[-1]


def not_converged(gap: float, wanted: float) -> InputError:
    text = tr(
        "Traffic did not settle: the relative gap stays at {gap:.1e}, where {wanted:.1e} is "
        "needed. Look for demand far above the capacities, or for very steep curves."
    )
    return InputError(text.format(gap=gap, wanted=wanted))


class Equilibrium:
    def __init__(self, roads: Roads, workers: int) -> None:
        self.flows: CompiledFlows | PortableFlows = (
            CompiledFlows(roads, workers) if kernel_name() == "numba" else PortableFlows(roads)
        )

    def _gap(self) -> float:
        paid, least = self.flows.state[PAID], self.flows.state[LEAST]
        return float(max(1 - least / paid, 0.0)) if paid > 0 else 0.0

    def solve(
        self,
        curves: Array,
        gap: float,
        hopeless: float = np.inf,
        watch: Callable[[float], bool] | None = None,
        most: int = _MOST_ROUNDS,
    ) -> Reached:
        """Go on until the ``gap``, no more progress, or a cost that is surely above ``hopeless``.

        ``watch`` is given each round's gap, and may end the work by returning True.
        """
        flows, gaps, rounds, best, since = self.flows, list[float](), 0, np.inf, 0
        flows.set_curves(curves)
        state = flows.state
        state[SOUND], state[STEEPEST] = 0, curves[:, POWER].max(initial=1)
        while True:
            was_sound = bool(state[SOUND])
            ending, done = flows.advance(gap, hopeless, 1 if watch else min(10, most))
            if ending == CUT_OFF:
                return Reached(np.inf, np.inf, [0.0])
            if not np.isfinite(state[PAID]):
                raise not_converged(np.inf, gap)
            rounds, since = rounds + done, since + done
            gaps.append(self._gap() if was_sound or done > 1 else 1.0)
            if gaps[-1] < 0.8 * best:
                best, since = gaps[-1], 0
            if ending == REACHED:
                break
            if since > _PATIENCE or rounds >= most or (watch and watch(gaps[-1])):
                flows.advance(1.0, np.inf, 1)  # Flow has moved since it was measured.
                gaps.append(self._gap())
                break
        return Reached(float(state[PAID]), float(state[LEAST]), gaps)
