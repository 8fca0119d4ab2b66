"""The algorithms that read input, or make it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputNumber,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
)

from ...bnd_engine.model.columns import DEMAND_ROLES, LINK_ROLES, NODE_ROLES
from ...bnd_engine.model.errors import InputError
from ...bnd_engine.model.options import ReadOptions
from ...bnd_engine.output.headings import show
from ...bnd_engine.support.language import tr
from ..solver.request import budget_flags, in_dialog_words, option_labels
from ..study.results import Results
from .base import LINES, Algorithm, Restyle

Values = dict[str, Any]


class _WithInput(Algorithm):
    """An algorithm that reads places, links and demand."""

    def add_input(self) -> None:
        self.add_source("nodes", tr("Places (nodes or zones)"))
        self.add_source("links", tr("Candidate links"))
        self.add_source("existing", tr("Existing roads"))
        self.add_source("demand", tr("Demand table"))
        self.add(
            QgsProcessingParameterFile(
                "DEMAND_FILE", tr("or a demand file (Excel, OMX, matrix)"), optional=True
            )
        )
        self.add(
            QgsProcessingParameterFile(
                "EXISTING_FILE",
                tr("or a file of existing roads (OpenStreetMap, AequilibraE)"),
                optional=True,
            )
        )
        self.add_option("upgrade", tr("Roads to upgrade, such as class=primary, ref=A1"))
        self.add_option("modelled-demand", tr("Model the demand from population"), False)
        self.add_optional_number("mean-trip", f"{option_labels()['mean-trip']} ({tr('min')})")
        if self.command != "assign":
            self.add_option("congestion", option_labels()["congestion"], False)
        self.add_option("period", option_labels()["period"])
        self.add_source("observed", option_labels()["observed"], advanced=True)
        self.add_option(
            "gravity", tr("Gravity model fitted to Japan's prefectures"), False, advanced=True
        )
        self.add_source("zones", tr("Zones, if apart from the nodes"), advanced=True)
        defaults = {
            **dict.fromkeys(("model", "status", "sheet", "zones-by", "encoding", "decimal", "crs")),
            "expressway-speed": ReadOptions.expressway_speed,
            **dict.fromkeys(("length-unit", "speed-unit", "time-unit", "min-class", "classes")),
            **dict.fromkeys(("capacity-period", "demand-where")),
            "widen": 0,
            "demand-scale": 1.0,
            "trips-per-person": 1.5,
            "connectors": 1,
            "join-crossings": False,
            "drop-unknown-zones": False,
        }
        units = {f"{kind}-speed": " (km/h)" for kind in ("expressway", "general", "connector")}
        units["snap"] = " (m)"
        for flag in ("general-speed", "snap", "cost-per-km", "connector-speed", "new-capacity"):
            self.add_optional_number(flag, option_labels()[flag] + units.get(flag, ""), True)
        for flag, default in defaults.items():
            self.add_option(
                flag, option_labels()[flag] + units.get(flag, ""), default, advanced=True
            )
        for source, roles in (
            ("nodes", NODE_ROLES),
            ("links", LINK_ROLES),
            ("demand", DEMAND_ROLES),
        ):
            self.add_fields(source, roles)

    def input_files(self, parameters: Values, context: Any) -> list[str]:
        paths = {
            f: self.parameterAsFile(parameters, f"{f.upper()}_FILE", context)
            for f in ("demand", "existing")
        }
        return [f"--{flag}={Path(path).absolute()}" for flag, path in paths.items() if path]


class _Solving(_WithInput):
    """An algorithm whose result is a study."""

    def add_solving(self) -> None:
        labels = option_labels()
        self.add_option("method", labels["method"])
        self.add_option("bound", labels["bound"], False)
        self.add_option("time-limit", f"{labels['time-limit']} ({tr('s')})", 10.0, advanced=True)
        for flag, default in (("seed", 0), ("force-in", None), ("force-out", None)):
            self.add_option(flag, labels[flag], default, advanced=True)
        self.add(QgsProcessingParameterBoolean("LOAD", tr("Add the networks to the map"), True))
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

    def solve(self, parameters: Values, context: Any, feedback: Any, more: list[str]) -> Values:
        target = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        data = self.run_command(
            parameters, context, feedback, more + self.input_files(parameters, context), target
        )
        results = Results(target)
        for item in data["scenarios"]:
            figures = (
                f"{results.headings[key]} {show(key, item[key])}"
                for key in ("design_cost", "routing_cost")
            )
            feedback.pushInfo(
                " ".join([f"{results.title(item['name'])}: {', '.join(figures)}.", *item["notes"]])
            )
        if self.parameterAsBoolean(parameters, "LOAD", context) and context.project():
            for entry in results.entries:
                if entry.kind in ("network", "nodes", "connectors"):
                    details = QgsProcessingContext.LayerDetails(
                        entry.title, context.project(), entry.name
                    )
                    details.forceName = True
                    details.setPostProcessor(Restyle())
                    context.addLayerToLoadOnCompletion(f"{target}|layername={entry.name}", details)
        first = data["scenarios"][0]
        return {
            "OUTPUT": str(target),
            "NETWORK": f"{target}|layername=network_{first['name']}",
            "SCENARIOS": f"{target}|layername=scenarios",
            "ROUTING_COST": first["routing_cost"],
        }


class Design(_Solving):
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

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_input()
        self.add(QgsProcessingParameterString("BUDGETS", tr("Budgets"), "7000, 8000, 9000"))
        self.add_optional_number("in-money", option_labels()["in-money"], advanced=True)
        self._unit_cost = self.options.pop("in-money")
        self.add_solving()

    def processAlgorithm(self, parameters: Values, context: Any, feedback: Any) -> Values:
        try:
            text = self.parameterAsString(parameters, "BUDGETS", context)
            budgets = budget_flags(text, self._unit_cost(parameters, "IN_MONEY", context))
        except InputError as error:
            raise QgsProcessingException(str(error)) from error
        return self.solve(parameters, context, feedback, budgets)


class Evaluate(_Solving):
    command = "evaluate"

    def displayName(self) -> str:
        return tr("Evaluate a selection")

    def shortHelpString(self) -> str:
        return tr(
            "Scores the links that you would build, given by their ids, beside the optimised "
            "network for the same money. Your selection is the first scenario."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_input()
        self.add(QgsProcessingParameterString("SELECT", tr("Link ids, with commas")))
        self.options["select"] = self.parameterAsString
        self.add_solving()

    def processAlgorithm(self, parameters: Values, context: Any, feedback: Any) -> Values:
        return self.solve(parameters, context, feedback, [])


class Assign(_WithInput):
    command = "assign"

    def displayName(self) -> str:
        return tr("Assign traffic")

    def shortHelpString(self) -> str:
        return tr(
            "Routes the trips so that none could go quicker another way, with traffic slowing the "
            "roads (user equilibrium). Gives each direction's flow, time and volume / capacity."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_input()
        self.add_option("select", tr("Candidates that are built: link ids, with commas"))
        self.add_option("gap", tr("Relative gap to reach, such as 1e-8"), advanced=True)
        self.add(QgsProcessingParameterFeatureSink("OUTPUT", tr("Volume / capacity"), LINES))
        self.addOutput(QgsProcessingOutputNumber("ROUTING_COST", tr("Total travel time")))
        self.addOutput(QgsProcessingOutputNumber("RELATIVE_GAP", tr("Relative gap")))

    def processAlgorithm(self, parameters: Values, context: Any, feedback: Any) -> Values:
        files = self.input_files(parameters, context)
        output, data = self.run_into_sink(parameters, context, feedback, "bnd_loads", files)
        for number, gap in enumerate(data["gaps"], 1):
            feedback.pushInfo(f"{number}. {tr('Relative gap')} {gap:.1e}")
        figures = {key.upper(): data[key] for key in ("routing_cost", "relative_gap")}
        return {"OUTPUT": output, **figures}


class Check(_WithInput):
    command = "check"

    def displayName(self) -> str:
        return tr("Check inputs")

    def shortHelpString(self) -> str:
        return tr(
            "Lists every fault of the input at once, as points to zoom to: unknown nodes, bad "
            "values, islands, lines that just miss each other, and zones that cannot be reached."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_input()
        self.add(
            QgsProcessingParameterFeatureSink(
                "OUTPUT", tr("Input faults"), QgsProcessing.SourceType.TypeVectorPoint
            )
        )
        self.addOutput(QgsProcessingOutputNumber("ERRORS", tr("Error")))
        self.addOutput(QgsProcessingOutputNumber("WARNINGS", tr("Warning")))

    def processAlgorithm(self, parameters: Values, context: Any, feedback: Any) -> Values:
        output, data = self.run_into_sink(
            parameters, context, feedback, "bnd_findings", self.input_files(parameters, context)
        )
        for text in [*data["understood"], *(item["message"] for item in data["findings"][:100])]:
            feedback.pushInfo(in_dialog_words(text))
        return {"OUTPUT": output, "ERRORS": data["errors"], "WARNINGS": data["warnings"]}


class ModelDemand(_WithInput):
    command = "demand"

    def displayName(self) -> str:
        return tr("Model demand")

    def shortHelpString(self) -> str:
        return tr(
            "Makes a demand table from the places' population and jobs and from travel times on "
            "today's roads. Calibrate it with a mean trip time or with observed trips."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_input()
        self.add(
            QgsProcessingParameterFeatureSink(
                "OUTPUT", tr("Modelled demand"), QgsProcessing.SourceType.TypeVector
            )
        )

    def processAlgorithm(self, parameters: Values, context: Any, feedback: Any) -> Values:
        files = self.input_files(parameters, context)
        return {"OUTPUT": self.run_into_sink(parameters, context, feedback, "bnd_demand", files)[0]}


class Candidates(Algorithm):
    command = "candidates"

    def displayName(self) -> str:
        return tr("Generate candidates")

    def shortHelpString(self) -> str:
        return tr(
            "Makes candidate links between places: all within a distance, or to the nearest or "
            "Delaunay neighbours. A link that would touch the barrier, such as the sea, goes by "
            "the crossings or is left out."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_source("nodes", tr("Places"), optional=False)
        self.add_option("within", tr("Longest link in km (0: no limit)"), 400.0)
        self.add_option("nearest", tr("Nearest neighbours (0: all)"), 0)
        self.add_option("delaunay", tr("Delaunay neighbours"), False)
        self.add_option("detour", tr("Detour factor"), 1.25)
        self.add_source("barrier", tr("Barrier"))
        self.add_source("crossings", tr("Crossings"), LINES)
        self.add_fields("nodes", ["node_id"])
        self.add(QgsProcessingParameterFeatureSink("OUTPUT", tr("Candidate links"), LINES))

    def processAlgorithm(self, parameters: Values, context: Any, feedback: Any) -> Values:
        return {
            "OUTPUT": self.run_into_sink(parameters, context, feedback, "bnd_candidates", [])[0]
        }


class GravityDemand(Algorithm):
    command = "gravity"

    def displayName(self) -> str:
        return tr("Gravity demand")

    def shortHelpString(self) -> str:
        return tr(
            "Makes a demand table from populations: trips = scale x (Pi x Pj) ^ mass / km ^ "
            "decay, with P in thousands. The defaults loosely fit daily car trips between Japan's "
            "prefectures in 1995."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_source("nodes", tr("Places"), optional=False)
        self.add_fields("nodes", ["population"], advanced=False)
        self.add_fields("nodes", ["node_id"])
        for flag, label, default in (
            ("scale", tr("Scale"), 7900.0),
            ("mass", tr("Exponent of population (mass)"), 0.51),
            ("decay", tr("Exponent of distance (decay)"), 1.75),
            ("detour", tr("Detour factor"), 1.25),
        ):
            self.add_option(flag, label, default)
        self.add(
            QgsProcessingParameterFeatureSink(
                "OUTPUT", tr("Demand"), QgsProcessing.SourceType.TypeVector
            )
        )

    def processAlgorithm(self, parameters: Values, context: Any, feedback: Any) -> Values:
        return {"OUTPUT": self.run_into_sink(parameters, context, feedback, "bnd_demand", [])[0]}
