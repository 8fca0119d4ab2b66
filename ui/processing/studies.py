"""The algorithms that work on a stored study."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputFile,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
)

from ...bnd_engine.model.economics import NEEDED, economics_labels
from ...bnd_engine.model.errors import InputError
from ...bnd_engine.output.headings import count_summary
from ...bnd_engine.output.verdict import money_lines
from ...bnd_engine.support.language import tr
from ..solver.request import each, flags, option_labels, parse_budgets, source_flags, split_list
from ..study.results import Results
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


class CountBenefits(Algorithm):
    command = "benefits"

    def displayName(self) -> str:
        return tr("Appraise in money")

    def shortHelpString(self) -> str:
        return tr(
            "Gives each scenario of a study its net present value, benefit-cost ratio and rate of "
            "return, and can write the report and the workbook. Rates are fractions. A value that "
            "you give replaces the preset's."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add(QgsProcessingParameterFile("STUDY", tr("Study"), extension="gpkg"))
        self.add_option("preset", tr("Start from"))
        for name, label in economics_labels().items():
            flag, advanced = name.replace("_", "-"), name not in (*NEEDED, "growth")
            if name in ("currency", "upkeep_off_benefits"):
                self.add_option(flag, label, None if name == "currency" else False, advanced)
            else:
                self.add_optional_number(flag, label, advanced, least=-1 if name == "growth" else 0)
        self.add_option("stage-years", tr("Years in which the stages are begun"), advanced=True)
        for name, label, kind in (
            ("REPORT", tr("Report"), "HTML (*.html)"),
            ("WORKBOOK", tr("Excel workbook"), "Excel (*.xlsx)"),
        ):
            self.add(QgsProcessingParameterFileDestination(name, label, kind, None, True, False))
        self.addOutput(QgsProcessingOutputVectorLayer("OUTPUT", tr("Benefits and costs")))
        self.addOutput(QgsProcessingOutputString("BEST", tr("Scenario")))
        self.addOutput(QgsProcessingOutputNumber("NPV", tr("Net present value")))
        self.addOutput(QgsProcessingOutputNumber("BCR", tr("Benefit-cost ratio")))

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> Any:
        path = Path(self.parameterAsFile(parameters, "STUDY", context)).absolute()
        given = self.values(parameters, context)
        more = each("stage-years", split_list(given.pop("stage-years"))) + flags(given)
        data = run_job(lambda _: ["benefits", str(path), *more], path, feedback)
        facts = Results(path).facts
        feedback.pushInfo(" ".join(money_lines(data, data["benefits"], data["curve"], facts)))
        best = next(row for row in data["benefits"] if row["name"] == data["best"])
        found = {"OUTPUT": f"{path}|layername=bnd_benefits", "BEST": best["name"]}
        for name in ("REPORT", "WORKBOOK"):
            if target := self.parameterAsFileOutput(parameters, name, context):
                command = [name.lower(), str(path), f"--out={Path(target).absolute()}"]
                run_job(lambda _, given=command: given, Path(target).absolute(), feedback)  # type: ignore[misc]
                found[name] = target
        return found | {"NPV": best["npv"], "BCR": best["bcr"]}


class TryRoad(Algorithm):
    command = "try-road"

    def name(self) -> str:
        return "tryroad"

    def displayName(self) -> str:
        return tr("Try a road")

    def shortHelpString(self) -> str:
        return tr(
            "Adds one line, from road to road, to a scenario of a study. Gives what it saves, its "
            "benefit-cost ratio if the study has money values, and whether it would enter the "
            "design."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add(QgsProcessingParameterFile("STUDY", tr("Study"), extension="gpkg"))
        lines = [QgsProcessing.SourceType.TypeVectorLine]
        self.add(QgsProcessingParameterFeatureSource("ROAD", tr("Road"), lines))
        self.add_option("scenario", tr("Scenario"))
        for flag in ("cost", "speed", "capacity", "snap"):
            self.add_optional_number(flag, option_labels()[flag])
        self.addOutput(QgsProcessingOutputNumber("SAVING", tr("Saving")))
        self.addOutput(QgsProcessingOutputNumber("BCR", tr("Benefit-cost ratio")))
        self.addOutput(QgsProcessingOutputBoolean("ENTERS", tr("It would enter the design.")))

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> Any:
        path = Path(self.parameterAsFile(parameters, "STUDY", context)).absolute()
        source = self.parameterAsSource(parameters, "ROAD", context)
        if source is None or len(features := list(source.getFeatures())) != 1:
            raise QgsProcessingException(tr("Give a layer, or a selection, of exactly one line."))
        line = {"line": features[0].geometry().asWkt(), "crs": source.sourceCrs().toWkt()}
        more = flags(self.values(parameters, context) | line)
        data = run_job(lambda _: [self.command, str(path), *more], path, feedback)
        feedback.pushInfo(data["summary"])
        return {key.upper(): data[key] for key in ("saving", "bcr", "enters")}
