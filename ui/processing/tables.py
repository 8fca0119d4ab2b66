"""The algorithms whose result is one table: links, demand, faults or flows."""

from __future__ import annotations

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingOutputNumber

from ...bnd_engine.support.language import tr
from ..solver.labels import flags_to_labels
from .base import ANY_TABLE, LINES, POINTS, Algorithm, ValuesByName
from .problem import ProblemAlgorithm

_DETOUR_FACTOR = 1.25  # A road's length over the straight distance, as the commands have it.
_LOGGED_FINDINGS = 100  # The rest are only in the output layer.


class CandidatesAlgorithm(Algorithm):
    command = "candidates"

    def displayName(self) -> str:
        return tr("Generate candidates")

    def shortHelpString(self) -> str:
        return tr(
            "Makes candidate links between places: all within a distance, or to the nearest or "
            "Delaunay neighbours. A link that would touch the barrier, such as the sea, goes by "
            "the crossings or is left out."
        )

    def initAlgorithm(self, config: ValuesByName | None = None) -> None:
        self.add_source("nodes", tr("Places"), optional=False)
        self.add_number("within", tr("Longest link in km (0: no limit)"), default=400.0)
        self.add_number("nearest", tr("Nearest neighbours (0: all)"), default=0)
        self.add_tick_box("delaunay", tr("Delaunay neighbours"))
        self.add_number("detour", tr("Detour factor"), default=_DETOUR_FACTOR)
        self.add_source("barrier", tr("Barrier"))
        self.add_source("crossings", tr("Crossings"), LINES)
        self.add_column_pickers("nodes", ["node_id"])
        self.add_sink(tr("Candidate links"), LINES)

    def processAlgorithm(
        self,
        parameters: ValuesByName,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> ValuesByName:
        run = self.run_into_sink(parameters, context, feedback, table="bnd_candidates")
        return {"OUTPUT": run.output}


class GravityDemandAlgorithm(Algorithm):
    command = "gravity"

    def displayName(self) -> str:
        return tr("Gravity demand")

    def shortHelpString(self) -> str:
        return tr(
            "Makes a demand table from populations: trips = scale x (Pi x Pj) ^ mass / km ^ "
            "decay, with P in thousands. The defaults loosely fit daily car trips between Japan's "
            "prefectures in 1995."
        )

    def initAlgorithm(self, config: ValuesByName | None = None) -> None:
        self.add_source("nodes", tr("Places"), optional=False)
        self.add_column_pickers("nodes", ["population"], advanced=False)
        self.add_column_pickers("nodes", ["node_id"])
        self.add_number("scale", tr("Scale"), default=7900.0)
        self.add_number("mass", tr("Exponent of population (mass)"), default=0.51)
        self.add_number("decay", tr("Exponent of distance (decay)"), default=1.75)
        self.add_number("detour", tr("Detour factor"), default=_DETOUR_FACTOR)
        self.add_sink(tr("Demand"), ANY_TABLE)

    def processAlgorithm(
        self,
        parameters: ValuesByName,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> ValuesByName:
        run = self.run_into_sink(parameters, context, feedback, table="bnd_demand")
        return {"OUTPUT": run.output}


class ModelDemandAlgorithm(ProblemAlgorithm):
    command = "demand"

    def displayName(self) -> str:
        return tr("Model demand")

    def shortHelpString(self) -> str:
        return tr(
            "Makes a demand table from the places' population and jobs and from travel times on "
            "today's roads. If you have traffic counts, calibrate the demand instead."
        )

    def initAlgorithm(self, config: ValuesByName | None = None) -> None:
        self.add_problem(ask_counts=False)
        self.add_sink(tr("Modelled demand"), ANY_TABLE)

    def processAlgorithm(
        self,
        parameters: ValuesByName,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> ValuesByName:
        run = self.run_into_sink(parameters, context, feedback, table="bnd_demand")
        return {"OUTPUT": run.output}


class CheckAlgorithm(ProblemAlgorithm):
    command = "check"

    def displayName(self) -> str:
        return tr("Check inputs")

    def shortHelpString(self) -> str:
        return tr(
            "Lists every fault of the input at once, as points to zoom to: unknown nodes, bad "
            "values, islands, lines that just miss each other, and zones that cannot be reached."
        )

    def initAlgorithm(self, config: ValuesByName | None = None) -> None:
        self.add_problem()
        self.add_sink(tr("Input faults"), POINTS)
        self.addOutput(QgsProcessingOutputNumber("ERRORS", tr("Error")))
        self.addOutput(QgsProcessingOutputNumber("WARNINGS", tr("Warning")))

    def processAlgorithm(
        self,
        parameters: ValuesByName,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> ValuesByName:
        run = self.run_into_sink(parameters, context, feedback, table="bnd_findings")
        report = run.result
        for text in report["understood"]:  # Sentences that say how the input was read.
            feedback.pushInfo(flags_to_labels(text))
        for finding in report["findings"][:_LOGGED_FINDINGS]:
            feedback.pushInfo(flags_to_labels(finding["message"]))
        return {"OUTPUT": run.output, "ERRORS": report["errors"], "WARNINGS": report["warnings"]}


class AssignAlgorithm(ProblemAlgorithm):
    command = "assign"

    def displayName(self) -> str:
        return tr("Assign traffic")

    def shortHelpString(self) -> str:
        return tr(
            "Routes the trips so that none could go quicker another way, with traffic slowing the "
            "roads (user equilibrium). Gives each direction's flow, time and volume / capacity."
        )

    def initAlgorithm(self, config: ValuesByName | None = None) -> None:
        self.add_problem(ask_congestion=False)  # An assignment always has it.
        self.add_text("select", tr("Candidates that are built: link ids, with commas"))
        # A text, so that it can be written with an exponent.
        self.add_text("gap", tr("Relative gap to reach, such as 1e-8"), advanced=True)
        self.add_sink(tr("Volume / capacity"), LINES)
        self.addOutput(QgsProcessingOutputNumber("ROUTING_COST", tr("Total travel time")))
        self.addOutput(QgsProcessingOutputNumber("RELATIVE_GAP", tr("Relative gap")))

    def processAlgorithm(
        self,
        parameters: ValuesByName,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> ValuesByName:
        run = self.run_into_sink(parameters, context, feedback, table="bnd_loads")
        assignment = run.result
        for iteration, gap in enumerate(assignment["gaps"], start=1):
            feedback.pushInfo(f"{iteration}. {tr('Relative gap')} {gap:.1e}")
        return {
            "OUTPUT": run.output,
            "ROUTING_COST": assignment["routing_cost"],
            "RELATIVE_GAP": assignment["relative_gap"],
        }
