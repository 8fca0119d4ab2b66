"""What the algorithms share: parameters that stand for the command's flags, and running it."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsMapLayerStyle,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QIcon

from ...bnd_engine.model.errors import InputError
from ...bnd_engine.support.language import tr
from ..map.layers import plain
from ..map.scratch import scratch_layer
from ..settings import ICON
from ..solver.job import Job
from ..solver.request import flags, in_dialog_words, option_choices, role_labels, source_flags
from ..study.snapshot import untouched_file

ANY, LINES = QgsProcessing.SourceType.TypeVector, QgsProcessing.SourceType.TypeVectorLine


class Restyle(QgsProcessingLayerPostProcessorInterface):
    """Gives an output the style that the solver wrote for it."""

    alive: list[Restyle] = []  # QGIS holds no Python reference until it calls.

    def __init__(self, style: QgsMapLayerStyle | None = None) -> None:
        super().__init__()
        self.style = style
        self.alive.append(self)

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        layer.loadDefaultStyle() if self.style is None else self.style.writeToLayer(layer)
        layer.triggerRepaint()


def run_job(arguments: Callable[[Path], list[str]], target: Path, feedback: Any) -> dict[str, Any]:
    """Run the command made for a scratch folder, which writes ``target``. Returns its answer."""
    job = Job()
    job.progressed.connect(lambda fraction, _: feedback.setProgress(100 * fraction))
    try:
        job.run_command(arguments(job.folder), target)
    except InputError as error:
        job.cancel()
        raise QgsProcessingException(str(error)) from error
    outcome = job.wait(feedback)
    if outcome.state != "done":
        hint = " " + tr("Open Vector, Budget Network Designer, Solver set-up and diagnostics.")
        text = in_dialog_words(outcome.message)
        raise QgsProcessingException(text + hint * (outcome.state == "unready"))
    warnings = outcome.data.get("warnings")
    for note in outcome.data.get("notes", ()):
        grave = isinstance(warnings, list) and note in warnings
        (feedback.pushWarning if grave else feedback.pushInfo)(in_dialog_words(note))
    return outcome.data


def parameter_name(flag: str) -> str:
    return flag.upper().replace("-", "_")


class Algorithm(QgsProcessingAlgorithm):
    """Parameters are named after flags: TIME_LIMIT is --time-limit, COST_FIELD the cost column."""

    command = ""

    def __init__(self) -> None:
        super().__init__()
        self.sources: list[str] = []
        self.roles: list[str] = []
        self.options: dict[str, Callable[..., Any]] = {}

    def createInstance(self) -> Algorithm:
        return type(self)()

    def name(self) -> str:
        return self.command

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def add(self, parameter: Any, advanced: bool = False) -> None:
        if advanced:
            parameter.setFlags(
                parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced
            )
        self.addParameter(parameter)

    def add_source(
        self, flag: str, label: str, kind: Any = ANY, optional: bool = True, advanced: bool = False
    ) -> None:
        self.sources.append(flag)
        self.add(
            QgsProcessingParameterFeatureSource(
                parameter_name(flag), label, [kind], optional=optional
            ),
            advanced,
        )

    def add_fields(self, source: str, roles: Iterable[str], advanced: bool = True) -> None:
        for role in roles:
            self.roles.append(role)
            name, parent = f"{role.upper()}_FIELD", parameter_name(source)
            self.add(
                QgsProcessingParameterField(name, role_labels()[role], None, parent, optional=True),
                advanced,
            )

    def add_option(
        self, flag: str, label: str, default: Any = None, advanced: bool = False
    ) -> None:
        """A drop-down, tick box, number or text, by the kind of its default."""
        name = parameter_name(flag)
        if items := option_choices().get(flag):
            self.add(
                QgsProcessingParameterEnum(
                    name,
                    label,
                    [text for text, _ in items],
                    defaultValue=len(items) - 1 if flag == "model" else 0,
                ),
                advanced,
            )
            self.options[flag] = lambda *asked: items[self.parameterAsEnum(*asked)][1]
        elif isinstance(default, bool):
            self.add(QgsProcessingParameterBoolean(name, label, default), advanced)
            self.options[flag] = self.parameterAsBoolean
        elif isinstance(default, (int, float)):
            kinds = QgsProcessingParameterNumber.Type
            kind = kinds.Integer if isinstance(default, int) else kinds.Double
            self.add(QgsProcessingParameterNumber(name, label, kind, default, minValue=0), advanced)
            self.options[flag] = self.parameterAsDouble
        else:
            self.add(QgsProcessingParameterString(name, label, default, optional=True), advanced)
            self.options[flag] = self.parameterAsString

    def add_optional_number(
        self, flag: str, label: str, advanced: bool = False, least: float = 0
    ) -> None:
        """A number that may be left to the solver."""
        name, kind = parameter_name(flag), QgsProcessingParameterNumber.Type.Double
        self.add(QgsProcessingParameterNumber(name, label, kind, None, True, least), advanced)

        def read(parameters: dict[str, Any], name: str, context: Any) -> float | None:
            unset = plain(parameters.get(name)) in (None, "")
            return None if unset else self.parameterAsDouble(parameters, name, context)

        self.options[flag] = read

    def _source(self, parameters: dict[str, Any], flag: str, context: Any) -> Any:
        name = parameter_name(flag)
        if not plain(parameters.get(name)):
            return None
        source = self.parameterAsSource(parameters, name, context)
        if source is None:
            raise QgsProcessingException(self.invalidSourceError(parameters, name))
        if not isinstance(parameters[name], QgsProcessingFeatureSourceDefinition):
            layer = self.parameterAsVectorLayer(parameters, name, context)
            return untouched_file(layer) or _Unchecked(source)
        return _Unchecked(source)

    def values(self, parameters: dict[str, Any], context: Any) -> dict[str, Any]:
        """The options' values, by flag."""
        return {f: read(parameters, parameter_name(f), context) for f, read in self.options.items()}

    def run_command(
        self, parameters: dict[str, Any], context: Any, feedback: Any, more: list[str], target: Path
    ) -> dict[str, Any]:
        """Run the algorithm's command with its parameters, and return what it printed."""
        sources = {flag: self._source(parameters, flag, context) for flag in self.sources}
        fields = {
            role: self.parameterAsString(parameters, f"{role.upper()}_FIELD", context)
            for role in self.roles
        }
        values = self.values(parameters, context)

        def arguments(folder: Path) -> list[str]:
            inputs = source_flags(sources, {r: name for r, name in fields.items() if name}, folder)
            return [self.command, *inputs, *flags(values), *more, f"--out={target}"]

        return run_job(arguments, target, feedback)

    def run_into_sink(
        self, parameters: dict[str, Any], context: Any, feedback: Any, table: str, more: list[str]
    ) -> tuple[str, dict[str, Any]]:
        """Run the command, and copy the table that it writes to OUTPUT, with its style."""
        with tempfile.TemporaryDirectory(prefix="bnd-") as folder:
            target = Path(folder, "result.gpkg")
            data = self.run_command(parameters, context, feedback, more, target)
            return self._copy(scratch_layer(target, table), parameters, context), data

    def _copy(self, layer: QgsVectorLayer, parameters: dict[str, Any], context: Any) -> str:
        fields = layer.fields()
        sink, output = self.parameterAsSink(
            parameters, "OUTPUT", context, fields, layer.wkbType(), layer.crs()
        )
        if sink is None:
            raise QgsProcessingException(self.invalidSinkError(parameters, "OUTPUT"))
        for feature in layer.getFeatures():
            if not sink.addFeature(feature):
                raise QgsProcessingException(self.invalidSinkError(parameters, "OUTPUT"))
        if layer.isSpatial() and context.willLoadLayerOnCompletion(output):
            style = QgsMapLayerStyle()
            style.readFromLayer(layer)
            context.layerToLoadOnCompletionDetails(output).setPostProcessor(Restyle(style))
        return output


class _Unchecked:
    """A feature source whose geometries are not vetted: the solver names faults better."""

    def __init__(self, source: Any) -> None:
        self._source = source

    def getFeatures(self) -> Any:
        return self._source.getFeatures(
            QgsFeatureRequest(), QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        )

    def __getattr__(self, name: str) -> Any:
        return getattr(self._source, name)
