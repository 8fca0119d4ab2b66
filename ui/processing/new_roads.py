"""The algorithms that find new roads, lay them out on the terrain and price them."""

from __future__ import annotations

from qgis.core import QgsProcessingContext, QgsProcessingFeedback

from ...bnd_engine.support.language import tr
from .base import LINES, Algorithm, ValuesByName
from .problem import ProblemAlgorithm


class AlignAlgorithm(Algorithm):
    command = "align"

    def displayName(self) -> str:
        return tr("Lay out and price roads")

    def shortHelpString(self) -> str:
        return tr(
            "Routes each line between its ends within the steepest grade, with cuttings, tunnels "
            "and bridges where they are cheapest. The costs are sketch estimates, in millions."
        )

    def initAlgorithm(self, config: ValuesByName | None = None) -> None:
        self.add_source("lines", tr("Lines"), LINES, optional=False)
        self.add_tick_box("as-drawn", tr("Price each line as it lies"))
        self.add_survey()
        self.add_sink(tr("Candidate links"), LINES)

    def processAlgorithm(
        self,
        parameters: ValuesByName,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> ValuesByName:
        return {"OUTPUT": self.run_into_sink(parameters, context, feedback, table="roads").output}


class ProposeAlgorithm(ProblemAlgorithm):
    command = "propose"

    def displayName(self) -> str:
        return tr("Propose roads")

    def shortHelpString(self) -> str:
        return tr(
            "Finds where new roads would save most for their price, and lays them out on the "
            "terrain. Give the existing roads. The result serves as candidate links."
        )

    def initAlgorithm(self, config: ValuesByName | None = None) -> None:
        self.add_problem(ask_candidates=False)
        self.add_survey()
        self.add_number("count", default=10)
        self.add_optional_number("most-cost", advanced=True)
        self.add_sink(tr("Proposed roads"), LINES)

    def processAlgorithm(
        self,
        parameters: ValuesByName,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> ValuesByName:
        return {"OUTPUT": self.run_into_sink(parameters, context, feedback, table="roads").output}
