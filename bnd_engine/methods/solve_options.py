"""How much work the caller asks for, beyond the first design."""

from __future__ import annotations

import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

_LEAST_SECONDS = 1e-3  # Progress is a share of the time limit, so no limit may be zero.


def seconds_until(deadline: float) -> float:
    """The time left until a reading of ``time.perf_counter``. It is never quite zero."""
    return max(deadline - time.perf_counter(), _LEAST_SECONDS)


class WorkLimit(NamedTuple):
    """Work ends after so many seconds or so many iterations, whichever comes first."""

    seconds: float
    iterations: float = np.inf


@dataclass(frozen=True)
class SolveOptions:
    """The options of ``solve`` that steer the search and the bound. Limits are for each budget."""

    method: str
    wants_bound: bool
    seconds: float
    iterations: float = np.inf
    is_search_timed: bool = True  # If not, ``seconds`` limits the bound alone.
    seed: int = 0
    spent: float = 0.0  # Of each budget's ``seconds``, on what comes before and after its search.

    @property
    def improves_greedy2(self) -> bool:
        """Whether the method goes on from greedy 2's design."""
        return self.method in ("search", "exact")

    @property
    def search_limit(self) -> WorkLimit:
        seconds = max(self.seconds - self.spent, _LEAST_SECONDS) if self.is_search_timed else np.inf
        return WorkLimit(seconds, self.iterations)
