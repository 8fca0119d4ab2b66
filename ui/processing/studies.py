"""The algorithms that work on a stored study."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingOutputNumber,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFile,
)

from ...bnd_engine.model.errors import InputError
from ...bnd_engine.output.headings import count_summary
from ...bnd_engine.support.language import tr
from ..solver.request import flags, option_labels, parse_budgets, source_flags, split_list
from .base import Algorithm, run_job


class EditScenarios(Algorithm):
    command = "scenarios"

    def displayName(self) -> str:
        return tr("Edit scenarios")

    def shortHelpString(self) -> str:
        return tr(
            "Adds scenarios to a study, renames one, or deletes some, in that order. A scenario is "
            "named by its budget or by the name that it was given. The study's file is changed."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add(QgsProcessingParameterFile("STUDY", tr("Study"), extension="gpkg"))
        self.add_option("add", tr("Budgets to add"))
        self.add_option("method", option_labels()["method"])
        self.add_option("rename", tr("Scenario to rename"))
        self.add_option("title", tr("Its name (empty: by its budget)"))
        self.add_option("delete", tr("Scenarios to delete, with commas"))
        self.addOutput(QgsProcessingOutputFile("OUTPUT", tr("Study")))
        self.addOutput(QgsProcessingOutputVectorLayer("SCENARIOS", tr("Scenarios")))

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> Any:
        path = Path(self.parameterAsFile(parameters, "STUDY", context)).absolute()
        given = self.values(parameters, context)
        try:
            budgets = parse_budgets(given["add"]) if given["add"] else []
        except InputError as error:
            raise QgsProcessingException(str(error)) from error
        commands = [["add", *flags({"budget": b, "method": given["method"]})] for b in budgets]
        commands += [["rename", "--", given["rename"], given["title"]]] * bool(given["rename"])
        commands += [["delete", "--", *split_list(given["delete"])]] * bool(given["delete"])
        for name, *more in commands:
            answer = run_job(lambda _, n=name, m=more: [n, str(path), *m], path, feedback)  # type: ignore[misc]
            feedback.pushInfo(answer.get("set_aside", ""))
        return {"OUTPUT": str(path), "SCENARIOS": f"{path}|layername=scenarios"}


class CompareCounts(Algorithm):
    command = "counts"

    def displayName(self) -> str:
        return tr("Compare with traffic counts")

    def shortHelpString(self) -> str:
        return tr(
            "Holds a study's traffic on today's roads against counts of both directions together, "
            "at points or by link id. Gives each link's GEH, and the best factor for the demand."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add(QgsProcessingParameterFile("STUDY", tr("Study"), extension="gpkg"))
        self.add_source("counts", tr("Traffic counts"))
        self.addOutput(QgsProcessingOutputVectorLayer("OUTPUT", tr("Fit to the traffic counts")))
        self.addOutput(QgsProcessingOutputNumber("SCALE", tr("The best scale")))

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> Any:
        path = Path(self.parameterAsFile(parameters, "STUDY", context)).absolute()
        sources = {"counts": self._source(parameters, "counts", context)}
        data = run_job(
            lambda folder: ["counts", str(path), *source_flags(sources, {}, folder)], path, feedback
        )
        feedback.pushInfo(count_summary(data["counts"]))
        return {"OUTPUT": f"{path}|layername=bnd_counts", "SCALE": data["scale"]}
