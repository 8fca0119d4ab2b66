"""The algorithm that shuts roads."""

from __future__ import annotations

from pathlib import Path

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
    export_sources_as_arguments,
    option_arguments,
    repeated_flag,
    split_list,
)
from .base import ValuesByName
from .running import run_job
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
        sources = self.read_sources(parameters, context)

        def arguments(folder: Path) -> list[str]:
            hazard = export_sources_as_arguments(sources, columns={}, folder=folder)
            return [self.command, str(study), *option_arguments(options), *links, *hazard]

        answer = run_job(arguments, study, feedback)
        worst: ValuesByName = next(iter(answer["closures"]), {})
        return {
            "OUTPUT": answer["layer"] and f"{study}|layername={answer['layer']}",
            "WORST": worst.get("link_id"),
            "EXTRA_COST": worst.get("extra_cost"),
            "TRIPS_CUT_OFF": worst.get("trips_cut_off"),
        }
