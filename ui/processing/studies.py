"""The algorithms that work on a stored study."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFile,
)

from ...bnd_engine.model.errors import InputError
from ...bnd_engine.support.language import tr
from ..solver.request import flags, option_labels, parse_budgets, split_list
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
