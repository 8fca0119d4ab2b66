"""A problem with its scenarios and analyses: what a GeoPackage holds."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace

import pandas as pd

from ..support.language import listing, tr
from .errors import InputError, require_choice
from .problem import Problem
from .scenario import Scenario, budget_name

# The kinds of table that make up an appraisal in money.
APPRAISAL_TABLES = (
    "benefits",
    "benefit_steps",
    "benefit_projects",
    "benefit_programme",
    "benefit_curve",
    "sensitivity",
    "cash_flows",
    "benefit_roads",
    "best_values",
    "benefit_range",
    "close_calls",
    "economics",
)
# Every kind of table that a study can hold. The kind "appraisal" is link worth.
ANALYSES = (
    *APPRAISAL_TABLES,
    "projects",
    "curve",
    "difference",
    "appraisal",
    "users",
    "zones",
    "stages",
    "stage_links",
    "robustness",
    "regret",
    "three_part",
    "counts",
    "today",
    "traffic",
    "moved",
    "closures",
    "closure_risks",
    "closure_relief",
)
# The kinds of which a study has one table, whichever scenarios it covers.
SINGLE_INSTANCE_KINDS = ("stages", "stage_links", "regret", *APPRAISAL_TABLES)


@dataclass
class Study:
    """A problem with its scenarios and analyses.

    Parameters
    ----------
    problem : Problem
        The network, its projects and its demand.
    scenarios : list of Scenario, optional
        Designs for the problem. Of those that share a name, the last is kept.
    analyses : dict of tuple of str to DataFrame, optional
        Tables, each keyed by its kind and then the names of the scenarios that it is about.
        ``attach`` adds one.
    """

    problem: Problem
    scenarios: list[Scenario] = field(default_factory=list)
    analyses: dict[tuple[str, ...], pd.DataFrame] = field(default_factory=dict)

    def __post_init__(self) -> None:
        by_name = {scenario.name: scenario for scenario in self.scenarios}
        self.scenarios = list(by_name.values())

    def scenario(self, name: str | float) -> Scenario:
        """Find one of the study's scenarios.

        Parameters
        ----------
        name : str or float
            Its name, its title, or its budget in the unit of the problem's costs.

        Returns
        -------
        Scenario
            The first that matches. If none does, ``InputError`` is raised.
        """
        wanted = name if isinstance(name, str) else budget_name(name)
        for scenario in self.scenarios:
            if wanted in (scenario.name, scenario.title or scenario.name):
                return scenario

        names = listing([scenario.title or scenario.name for scenario in self.scenarios])
        text = tr('There is no scenario "{name}". Choose from {names}.')
        raise InputError(text.format(name=name, names=names))

    def add(self, scenario: Scenario) -> None:
        """Add a scenario, and sort the scenarios by budget.

        Parameters
        ----------
        scenario : Scenario
            It replaces any of the same name, whose analyses are deleted.
        """
        others = [other for other in self.scenarios if other.name != scenario.name]
        self.scenarios = sorted([*others, scenario], key=lambda item: (item.budget, item.name))
        self._delete_analyses_of(scenario.name)

    def rename(self, name: str | float, title: str) -> None:
        """Give a scenario a title to be shown under. Its ``name``, and so its layers, stay.

        Parameters
        ----------
        name : str or float
            The scenario's name, title or budget.
        title : str
            The new title, which no other scenario may bear. An empty one removes the title.
        """
        untitled = self.scenario(name)
        title = " ".join(title.split())
        others = [scenario for scenario in self.scenarios if scenario is not untitled]
        if title and any(title in (other.name, other.title) for other in others):
            raise InputError(tr('Another scenario is called "{name}".', name=title))

        titled = replace(untitled, title=title)
        self.scenarios = [titled if item is untitled else item for item in self.scenarios]

    def remove(self, name: str | float) -> None:
        """Delete a scenario, with the analyses of it.

        Parameters
        ----------
        name : str or float
            The scenario's name, title or budget. It may not be the study's only one.
        """
        removed = self.scenario(name)
        if len(self.scenarios) == 1:
            text = tr("A study needs one scenario. Add another before deleting this one.")
            raise InputError(text)

        self.scenarios = [scenario for scenario in self.scenarios if scenario is not removed]
        self._delete_analyses_of(removed.name)

    def attach(self, kind: str, table: pd.DataFrame, *about: Scenario) -> None:
        """Keep an analysis, to be written and reported with the study.

        Parameters
        ----------
        kind : str
            What the table is, such as "curve" for that of ``budget_curve``, "appraisal" for
            ``appraise_links`` or "zones" for ``zone_times``. The error for an unknown kind lists
            them all.
        table : DataFrame
            It replaces any of the same kind about the same scenarios.
        *about : Scenario
            The scenarios that the table is about, if any.
        """
        require_choice(kind, "kind", ANALYSES)
        names = [scenario.name for scenario in about]
        self.analyses[(kind, *names)] = table

    def only(self, names: Iterable[str | float]) -> Study:
        """Take some of the scenarios as a study of their own.

        Parameters
        ----------
        names : iterable of str or float
            The scenarios' names, titles or budgets.

        Returns
        -------
        Study
            A new study with these scenarios, and the analyses that need no others.
        """
        kept = [self.scenario(name) for name in names]
        kept_names = {scenario.name for scenario in kept}
        analyses = {key: table for key, table in self.analyses.items() if _about(key) <= kept_names}
        return Study(self.problem, kept, analyses)

    def _delete_analyses_of(self, name: str) -> None:
        self.analyses = {
            key: table for key, table in self.analyses.items() if name not in _about(key)
        }


def _about(key: tuple[str, ...]) -> set[str]:
    """The names of the scenarios in an analysis's key."""
    return set(key[1:])


def unused_variant_name(budget: float, variant: str, taken: Collection[str]) -> str:
    """A name such as 50_wish, or else 50_wish2 and so on."""
    stem = f"{budget_name(budget)}_{variant}"
    name = stem
    number = 1
    while name in taken:
        number += 1
        name = f"{stem}{number}"
    return name


def budget_scenarios(study: Study) -> list[Scenario]:
    """The scenarios that answer a budget and nothing else, by rising budget; failing that, all."""
    for_budgets = [
        scenario for scenario in study.scenarios if scenario.name == budget_name(scenario.budget)
    ]
    return sorted(for_budgets or study.scenarios, key=lambda scenario: scenario.budget)


def last_analysis(study: Study, kind: str) -> pd.DataFrame | None:
    """The study's newest table of a kind, whichever scenarios it is about."""
    tables = [table for (table_kind, *_), table in study.analyses.items() if table_kind == kind]
    return tables[-1] if tables else None
