"""A problem with its scenarios and analyses: what a GeoPackage holds."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import pandas as pd

from ..support.language import listing, tr
from .errors import InputError, require_choice
from .problem import Problem
from .scenario import Scenario, budget_name

MONEY = (
    *("benefits", "benefit_steps", "benefit_projects", "benefit_programme", "benefit_curve"),
    *("sensitivity", "cash_flows", "economics"),
)
ANALYSES = (
    *MONEY,
    *("curve", "difference", "appraisal", "users", "zones"),
    *("stages", "stage_links", "robustness", "regret", "three_part", "counts"),
    *("today", "traffic", "moved"),
)
ONE_A_STUDY = ("stages", "stage_links", "regret", *MONEY)  # Whichever scenarios they cover.


@dataclass
class Study:
    """``analyses`` is keyed by the kind of table and the names of the scenarios it is about."""

    problem: Problem
    scenarios: list[Scenario] = field(default_factory=list)
    analyses: dict[tuple[str, ...], pd.DataFrame] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.scenarios = list({scenario.name: scenario for scenario in self.scenarios}.values())

    def scenario(self, name: str | float) -> Scenario:
        """The scenario with this name, title or budget."""
        wanted = name if isinstance(name, str) else budget_name(name)
        for scenario in self.scenarios:
            if wanted in (scenario.name, scenario.title or scenario.name):
                return scenario
        names = listing([scenario.title or scenario.name for scenario in self.scenarios])
        text = tr('There is no scenario "{name}". Choose from {names}.')
        raise InputError(text.format(name=name, names=names))

    def add(self, scenario: Scenario) -> None:
        """Add a scenario. One of the same name is replaced, and the analyses of it go."""
        self.scenarios = [old for old in self.scenarios if old.name != scenario.name] + [scenario]
        self.scenarios.sort(key=lambda item: (item.budget, item.name))
        self._forget(scenario.name)

    def _forget(self, name: str) -> None:
        self.analyses = {key: table for key, table in self.analyses.items() if name not in key[1:]}

    def rename(self, name: str | float, title: str) -> None:
        """Give a scenario a title to be shown under. Its ``name``, and so its layers, stay."""
        old, title = self.scenario(name), " ".join(title.split())
        if title and any(title in (s.name, s.title) for s in self.scenarios if s is not old):
            raise InputError(tr('Another scenario is called "{name}".', name=title))
        self.scenarios = [replace(s, title=title) if s is old else s for s in self.scenarios]

    def remove(self, name: str | float) -> None:
        """Delete a scenario, with the analyses of it."""
        old = self.scenario(name)
        if len(self.scenarios) == 1:
            raise InputError(
                tr("A study needs one scenario. Add another before deleting this one.")
            )
        self.scenarios = [scenario for scenario in self.scenarios if scenario is not old]
        self._forget(old.name)

    def attach(self, kind: str, table: pd.DataFrame, *about: Scenario) -> None:
        """Keep an analysis, to be written and reported with the study."""
        require_choice(kind, "kind", ANALYSES)
        self.analyses[(kind, *(scenario.name for scenario in about))] = table

    def only(self, names: Iterable[str | float]) -> Study:
        """The study with just these scenarios, and the analyses that need no others."""
        kept = [self.scenario(name) for name in names]
        known = {scenario.name for scenario in kept}
        analyses = {key: table for key, table in self.analyses.items() if known >= set(key[1:])}
        return Study(self.problem, kept, analyses)


def budget_scenarios(study: Study) -> list[Scenario]:
    """The scenarios that answer a budget and nothing else, by rising budget; failing that, all."""
    plain = [item for item in study.scenarios if item.name == budget_name(item.budget)]
    return sorted(plain or study.scenarios, key=lambda item: item.budget)
