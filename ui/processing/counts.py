"""The algorithms that make today's traffic match what was counted."""

from __future__ import annotations

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingOutputNumber

from ...bnd_engine.support.language import tr
from .base import ANY_TABLE, POINTS, ValuesByName
from .problem import ProblemAlgorithm


class GatewaysAlgorithm(ProblemAlgorithm):
    command = "gateways"

    def displayName(self) -> str:
        return tr("Find gateways")

    def shortHelpString(self) -> str:
        return tr(
            "Marks where main roads leave the area, for modelled demand. A count nearby gives a "
            "gateway its vehicles a day. Type the others in gateway_volume."
        )

    def initAlgorithm(self, config: ValuesByName | None = None) -> None:
        self.add_problem()
        self.add_sink(tr("Gateways"), POINTS)

    def processAlgorithm(
        self,
        parameters: ValuesByName,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> ValuesByName:
        run = self.run_into_sink(parameters, context, feedback, table="bnd_gateways")
        feedback.pushInfo(run.result["summary"])
        return {"OUTPUT": run.output}


class CalibrateAlgorithm(ProblemAlgorithm):
    command = "calibrate"

    def displayName(self) -> str:
        return tr("Calibrate demand to counts")

    def shortHelpString(self) -> str:
        return tr(
            "Fits modelled demand, or adjusts your own table, to traffic counts. Gives an ordinary "
            "demand table, and the error at counts that the fit did not see."
        )

    def initAlgorithm(self, config: ValuesByName | None = None) -> None:
        self.add_problem()
        self.add_sink(tr("Calibrated demand"), ANY_TABLE)
        self.addOutput(QgsProcessingOutputNumber("PERCENT_RMSE", tr("%RMSE at withheld sites")))

    def processAlgorithm(
        self,
        parameters: ValuesByName,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> ValuesByName:
        run = self.run_into_sink(parameters, context, feedback, table="bnd_demand")
        feedback.pushInfo(" ".join(run.result["summary"]))
        held_out = run.result["held_out"]
        percent_rmse = held_out["percent_rmse"] if held_out else None
        return {"OUTPUT": run.output, "PERCENT_RMSE": percent_rmse}
