"""The algorithm that shuts roads."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingOutputVectorLayer,
)

from ...bnd_engine.support.language import tr
from ..solver.request import (
    option_arguments,
    repeated_flag,
    split_list,
)
from .base import ValuesByName
from .studies import StudyAlgorithm


class ClosuresAlgorithm(StudyAlgorithm):
    command = "closures"

    def displayName(self) -> str:
        return tr("Shut roads")

    def shortHelpString(self) -> str:
        return tr(
            "Shuts each road of a study in turn, and gives a layer of what that costs and who is "
            "cut off. With links or a hazard area it shuts only those, and gives the worst one's "
            "figures. Their days shut a year are then counted in the appraisal in money."
        )

    def initAlgorithm(self, config: ValuesByName | None = None) -> None:
        self.add_study()
        self.add_text("scenario", tr("Scenario (empty: today's roads)"))
        self.add_text("link", tr("Only these links"), advanced=True)
        polygons = QgsProcessing.SourceType.TypeVectorPolygon
        self.add_source("hazard", tr("Hazard area"), polygons, optional=True)
        self.add_optional_number("days-closed", tr("Days shut a year"), advanced=True)

        self.addOutput(QgsProcessingOutputVectorLayer("OUTPUT", tr("Critical roads")))
        self.addOutput(QgsProcessingOutputString("WORST", tr("The worst closure")))
        self.addOutput(QgsProcessingOutputNumber("EXTRA_COST", tr("Its detours")))
        self.addOutput(QgsProcessingOutputNumber("TRIPS_CUT_OFF", tr("Trips cut off")))

    def processAlgorithm(
        self,
        parameters: ValuesByName,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> ValuesByName:
        study = self.read_study_path(parameters, context)
        options = self.read_options(parameters, context)
        links = repeated_flag("link", split_list(options.pop("link")))
        arguments = [*option_arguments(options), *links]
        answer = self.run_on_study(parameters, context, feedback, arguments)

        layer = answer["layer"]  # Only the closures of all roads are stored as one.
        worst: ValuesByName = next(iter(answer["closures"]), {})
        return {
            "OUTPUT": f"{study}|layername={layer}" if layer else None,
            "WORST": worst.get("link_id"),
            "EXTRA_COST": worst.get("extra_cost"),
            "TRIPS_CUT_OFF": worst.get("trips_cut_off"),
        }
