"""The algorithms that work on a stored study."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputFile,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
)

from ...bnd_engine.model.economics import (
    LEAST_ELASTICITY,
    NEEDED_FIELDS,
    SWITCH_FIELDS,
    economics_labels,
)
from ...bnd_engine.support.language import tr
from ..solver.budgets import parse_budgets
from ..solver.outcome import Json
from ..solver.request import (
    export_sources_as_arguments,
    option_arguments,
    repeated_flag,
    split_list,
)
from .base import LINES, Algorithm, ValuesByName
from .problem import capacity_label, label_with_unit
from .running import refusing_bad_input, run_job, run_on_files

_EXPORT_COMMANDS = {"REPORT": "report", "WORKBOOK": "workbook"}  # By parameter.


class StudyAlgorithm(Algorithm):
    """An algorithm whose first parameter is a study's GeoPackage."""

    def add_study(self) -> None:
        self.add(QgsProcessingParameterFile("STUDY", tr("Study"), extension="gpkg"))

    def read_study_path(self, parameters: ValuesByName, context: QgsProcessingContext) -> Path:
        return Path(self.parameterAsFile(parameters, "STUDY", context)).absolute()

    def run_on_study(
        self,
        parameters: ValuesByName,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        options: Sequence[str] = (),
    ) -> Json:
        """Run the command on the study, with these ``options`` and the input layers and files."""
        study = self.read_study_path(parameters, context)
        sources = self.read_sources(parameters, context)
        files = self.file_arguments(parameters, context)

        def arguments(folder: Path) -> list[str]:
            layers = export_sources_as_arguments(sources, columns={}, folder=folder)
            return [self.command, str(study), *options, *layers, *files]

        return run_job(arguments, study, feedback)


class EditScenariosAlgorithm(StudyAlgorithm):
    command = "scenarios"

    def displayName(self) -> str:
        return tr("Edit scenarios")

    def shortHelpString(self) -> str:
        return tr(
            "Adds scenarios to a study, renames one, or deletes some, in that order. A scenario is "
            "named by its budget or by the name that it was given. The study's file is changed."
        )

    def initAlgorithm(self, config: ValuesByName | None = None) -> None:
        self.add_study()
        self.add_text("add", tr("Budgets to add"))
        self.add_choice("method", last_and_default=(tr("As the study"), ""))
        self.add_text("rename", tr("Scenario to rename"))
        self.add_text("title", tr("Its name (empty: by its budget)"))
        self.add_text("delete", tr("Scenarios to delete, with commas"))
        self.addOutput(QgsProcessingOutputFile("OUTPUT", tr("Study")))
        self.addOutput(QgsProcessingOutputVectorLayer("SCENARIOS", tr("Scenarios")))

    def processAlgorithm(
        self,
        parameters: ValuesByName,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> ValuesByName:
        study = self.read_study_path(parameters, context)
        options = self.read_options(parameters, context)
        with refusing_bad_input():
            commands = self._commands(study, options)

        for command in commands:
            result = run_on_files(command, study, feedback)
            # It tells of values in the user's own columns whose rows the command has removed.
            feedback.pushInfo(result.get("set_aside", ""))
        return {"OUTPUT": str(study), "SCENARIOS": f"{study}|layername=scenarios"}

    @staticmethod
    def _commands(study: Path, options: ValuesByName) -> list[list[str]]:
        """One command for each edit. After "--", a name cannot pass as a flag."""
        commands = []
        if options["add"]:
            for budget in parse_budgets(options["add"]):
                arguments = option_arguments({"budget": budget, "method": options["method"]})
                commands.append(["add", str(study), *arguments])
        if options["rename"]:
            commands.append(["rename", str(study), "--", options["rename"], options["title"]])
        if options["delete"]:
            commands.append(["delete", str(study), "--", *split_list(options["delete"])])
        return commands


class CompareCountsAlgorithm(StudyAlgorithm):
    command = "counts"

    def displayName(self) -> str:
        return tr("Compare with traffic counts")

    def shortHelpString(self) -> str:
        return tr(
            "Holds a study's traffic on today's roads against counts, at points or by link id. "
            "Gives the error at each site and in all. To mend it, calibrate the demand."
        )

    def initAlgorithm(self, config: ValuesByName | None = None) -> None:
        self.add_study()
        self.add_source("counts", tr("Traffic counts"))
        self.addOutput(QgsProcessingOutputVectorLayer("OUTPUT", tr("Fit to the traffic counts")))
        self.addOutput(QgsProcessingOutputNumber("SCALE", tr("The best scale")))
        self.addOutput(QgsProcessingOutputNumber("PERCENT_RMSE", "%RMSE"))

    def processAlgorithm(
        self,
        parameters: ValuesByName,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> ValuesByName:
        study = self.read_study_path(parameters, context)
        fit = self.run_on_study(parameters, context, feedback)
        feedback.pushInfo(fit["summary"])
        return {
            "OUTPUT": f"{study}|layername=bnd_counts",
            "SCALE": fit["scale"],
            "PERCENT_RMSE": fit["percent_rmse"],
        }


class AppraiseAlgorithm(StudyAlgorithm):
    command = "benefits"

    def displayName(self) -> str:
        return tr("Appraise in money")

    def shortHelpString(self) -> str:
        return tr(
            "Finds the roads that are the best value, and gives each scenario of a study its net "
            "present value, benefit-cost ratio and rate of return. It can write the report and the "
            "workbook. Rates are fractions. A value that you give replaces the preset's."
        )

    def initAlgorithm(self, config: ValuesByName | None = None) -> None:
        self.add_study()
        self.add_choice("preset", tr("Start from"))
        for name, label in economics_labels().items():
            self._add_economic_value(name, label)
        self.add_text("stage-years", tr("Years in which the stages are begun"), advanced=True)
        self.add_tick_box("keep", tr("Keep the best value as a scenario"))
        time_limit = f"{tr('Time limit for seeking the best value')} ({tr('s')})"
        self.add_optional_number("time-limit", time_limit, advanced=True)
        self._add_export("REPORT", tr("Report"), "HTML (*.html)")
        self._add_export("WORKBOOK", tr("Excel workbook"), "Excel (*.xlsx)")

        self.addOutput(QgsProcessingOutputVectorLayer("OUTPUT", tr("Benefits and costs")))
        self.addOutput(QgsProcessingOutputString("BEST", tr("Scenario")))
        self.addOutput(QgsProcessingOutputNumber("NPV", tr("Net present value")))
        self.addOutput(QgsProcessingOutputNumber("BCR", tr("Benefit-cost ratio")))
        self.addOutput(QgsProcessingOutputString("RECOMMENDED", tr("Links of the best value")))
        self.addOutput(QgsProcessingOutputNumber("RECOMMENDED_NPV", tr("Its net present value")))

    def _add_economic_value(self, name: str, label: str) -> None:
        """Add the parameter for one field of ``Economics``."""
        flag = name.replace("_", "-")
        advanced = name not in NEEDED_FIELDS
        if name == "growth":  # Traffic may also shrink.
            self.add_optional_number(flag, label, least=-1)
        elif name == "currency":
            self.add_text(flag, label, advanced=advanced)
        elif name == "elasticity":
            self.add_optional_number(flag, label, least=LEAST_ELASTICITY, advanced=advanced)
        elif name in SWITCH_FIELDS:
            self.add_tick_box(flag, label, advanced=advanced)
        else:
            self.add_optional_number(flag, label, advanced=advanced)

    def _add_export(self, name: str, label: str, file_filter: str) -> None:
        parameter = QgsProcessingParameterFileDestination(
            name, label, file_filter, optional=True, createByDefault=False
        )
        self.add(parameter)

    def processAlgorithm(
        self,
        parameters: ValuesByName,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> ValuesByName:
        study = self.read_study_path(parameters, context)
        options = self.read_options(parameters, context)
        stage_years = repeated_flag("stage-years", split_list(options.pop("stage-years")))
        command = [self.command, str(study), *stage_years, *option_arguments(options)]
        appraisal = run_on_files(command, study, feedback)

        scenarios = appraisal["benefits"]
        feedback.pushInfo(" ".join(appraisal["verdict"]))
        recommended = appraisal["recommended"] or {"selected": [], "npv": None}

        best = next(scenario for scenario in scenarios if scenario["name"] == appraisal["best"])
        exports = self._export(study, parameters, context, feedback)
        return {
            "OUTPUT": f"{study}|layername=bnd_benefits",
            "BEST": best["name"],
            **exports,
            "NPV": best["npv"],
            "BCR": best["bcr"],
            "RECOMMENDED": ", ".join(recommended["selected"]),
            "RECOMMENDED_NPV": recommended["npv"],
        }

    def _export(
        self,
        study: Path,
        parameters: ValuesByName,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, str]:
        """Write the report and the workbook, if asked to. Returns their paths, by parameter."""
        paths = {}
        for name, command in _EXPORT_COMMANDS.items():
            if path := self.parameterAsFileOutput(parameters, name, context):
                target = Path(path).absolute()
                run_on_files([command, str(study), f"--out={target}"], target, feedback)
                paths[name] = path
        return paths


class TryRoadAlgorithm(StudyAlgorithm):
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

    def initAlgorithm(self, config: ValuesByName | None = None) -> None:
        self.add_study()
        self.add(QgsProcessingParameterFeatureSource("ROAD", tr("Road"), [LINES]))
        self.add_text("scenario", tr("Scenario"))
        self.add_optional_number("cost")
        self.add_optional_number("speed")
        self.add_optional_number("capacity", capacity_label("capacity"))
        self.add_optional_number("snap", label_with_unit("snap", "m"))
        self.add_choice("capacity-period", advanced=True)
        self.add_survey()
        self.add_tick_box("align", tr("Find the cheapest line between its ends"), advanced=True)
        self.addOutput(QgsProcessingOutputNumber("SAVING", tr("Saving")))
        self.addOutput(QgsProcessingOutputNumber("BCR", tr("Benefit-cost ratio")))
        self.addOutput(QgsProcessingOutputBoolean("ENTERS", tr("It would enter the design.")))

    def processAlgorithm(
        self,
        parameters: ValuesByName,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> ValuesByName:
        road = self._read_road(parameters, context)
        options = self.read_options(parameters, context) | road
        result = self.run_on_study(parameters, context, feedback, option_arguments(options))
        feedback.pushInfo(result["summary"])
        return {"SAVING": result["saving"], "BCR": result["bcr"], "ENTERS": result["enters"]}

    def _read_road(self, parameters: ValuesByName, context: QgsProcessingContext) -> dict[str, str]:
        """The road's line and its CRS, both as WKT, by flag."""
        source = self.parameterAsSource(parameters, "ROAD", context)
        features = [] if source is None else list(source.getFeatures())
        if len(features) != 1:
            raise QgsProcessingException(tr("Give a layer, or a selection, of exactly one line."))
        return {"line": features[0].geometry().asWkt(), "crs": source.sourceCrs().toWkt()}
