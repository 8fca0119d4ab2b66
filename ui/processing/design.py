"""The algorithms whose result is a new study."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
)

from ...bnd_engine.output.text.choice import choice_line, saving_line
from ...bnd_engine.output.text.proof import proof_lines
from ...bnd_engine.support.language import tr
from ..solver.labels import flags_to_labels
from ..solver.outcome import Json
from ..solver.request import budget_flags
from ..study.results import Results
from .base import ValuesByName
from .problem import ProblemAlgorithm, label_with_unit
from .running import refusing_bad_input
from .styling import StylePostProcessor

_KINDS_TO_LOAD = ("network", "nodes", "connectors")


class _SolvingAlgorithm(ProblemAlgorithm):
    """An algorithm that solves a problem, and writes the study."""

    def add_solving(self) -> None:
        """Add the options of the method, and the outputs."""
        self.add_choice("method")
        self.add_tick_box("bound")
        time_limit = label_with_unit("time-limit", tr("s"))
        self.add_number("time-limit", time_limit, default=10.0, advanced=True)
        self.add_number("seed", default=0, advanced=True)
        self.add_text("force-in", advanced=True)
        self.add_text("force-out", advanced=True)

        load = tr("Add the networks to the map")
        self.add(QgsProcessingParameterBoolean("LOAD", load, defaultValue=True))
        self.add(
            QgsProcessingParameterFileDestination("OUTPUT", tr("Study"), "GeoPackage (*.gpkg)")
        )
        self.addOutput(
            QgsProcessingOutputVectorLayer("NETWORK", tr("Network of the first scenario"))
        )
        self.addOutput(QgsProcessingOutputVectorLayer("SCENARIOS", tr("Scenarios")))
        self.addOutput(
            QgsProcessingOutputNumber("ROUTING_COST", tr("Routing cost of the first scenario"))
        )

    def solve(
        self,
        parameters: ValuesByName,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        budget_arguments: Sequence[str] = (),
    ) -> ValuesByName:
        """Run the command, log each scenario, and return the algorithm's outputs."""
        path = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        result = self.run_command(parameters, context, feedback, path, budget_arguments)

        study = Results(path)
        for scenario in result["scenarios"]:
            feedback.pushInfo(_summary(scenario, result["projects"][scenario["name"]], study))
        if self.parameterAsBoolean(parameters, "LOAD", context) and context.project():
            _load_on_completion(study, context)

        first = result["scenarios"][0]
        return {
            "OUTPUT": str(path),
            "NETWORK": f"{path}|layername=network_{first['name']}",
            "SCENARIOS": f"{path}|layername=scenarios",
            "ROUTING_COST": first["routing_cost"],
        }


class DesignAlgorithm(_SolvingAlgorithm):
    command = "solve"

    def name(self) -> str:
        return "design"

    def displayName(self) -> str:
        return tr("Design network")

    def shortHelpString(self) -> str:
        return tr(
            "Chooses, for each budget, the candidate links that cut total travel time the most. "
            "Budgets are in km of new road, or in the units of the cost field. Fields are found "
            "by their names unless you set them. The result is a styled GeoPackage with a layer "
            "for each budget."
        )

    def initAlgorithm(self, config: ValuesByName | None = None) -> None:
        self.add_problem()
        self.add(QgsProcessingParameterString("BUDGETS", tr("Budgets"), "7000, 8000, 9000"))
        self.add_optional_number("in-money", advanced=True)
        del self.option_readers["in-money"]  # It is passed on only with budgets that are in money.
        self.add_solving()

    def processAlgorithm(
        self,
        parameters: ValuesByName,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> ValuesByName:
        budgets = self.parameterAsString(parameters, "BUDGETS", context)
        unit_cost = self.read_optional_number(parameters, "IN_MONEY", context)
        with refusing_bad_input():
            budget_arguments = budget_flags(budgets, unit_cost)
        return self.solve(parameters, context, feedback, budget_arguments)


class EvaluateAlgorithm(_SolvingAlgorithm):
    command = "evaluate"

    def displayName(self) -> str:
        return tr("Evaluate a selection")

    def shortHelpString(self) -> str:
        return tr(
            "Scores the links that you would build, given by their ids, beside the optimised "
            "network for the same money. Your selection is the first scenario."
        )

    def initAlgorithm(self, config: ValuesByName | None = None) -> None:
        self.add_problem()
        # Not by add_text, since it may not be left empty.
        self.add(QgsProcessingParameterString("SELECT", tr("Link ids, with commas")))
        self.option_readers["select"] = self.parameterAsString
        self.add_solving()

    def processAlgorithm(
        self,
        parameters: ValuesByName,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> ValuesByName:
        return self.solve(parameters, context, feedback)


def _summary(scenario: Json, projects: list[Json], study: Results) -> str:
    """A scenario's line in the log: what it builds and saves, what is proven, and its notes."""
    sentences = [choice_line(scenario, projects, study.terms), saving_line(scenario, study.terms)]
    sentences += [*proof_lines(scenario, study.terms), *scenario["notes"]]
    return f"{study.title(scenario['name'])}: {flags_to_labels(' '.join(sentences))}"


def _load_on_completion(study: Results, context: QgsProcessingContext) -> None:
    """Have Processing put the study's networks and places on the map, in their styles."""
    for entry in study.entries:
        if entry.kind not in _KINDS_TO_LOAD:
            continue
        details = QgsProcessingContext.LayerDetails(entry.title, context.project(), entry.name)
        details.forceName = True
        details.setPostProcessor(StylePostProcessor())
        context.addLayerToLoadOnCompletion(f"{study.path}|layername={entry.name}", details)
