"""What the algorithms share: parameters that stand for the command's flags, and running it."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsFeatureIterator,
    QgsFeatureRequest,
    QgsMapLayerStyle,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QIcon

from ...bnd_engine.support.language import tr
from ..map.layers import null_as_none
from ..map.scratch import scratch_layer
from ..settings import ICON_PATH
from ..solver.labels import option_choices, option_labels, role_labels
from ..solver.outcome import Json
from ..solver.request import export_sources_as_arguments, option_arguments
from ..solver.survey import SURVEY_INPUTS
from ..study.snapshot import readable_path_or_none
from ..study.terrain_picker import file_of
from .running import run_job
from .styling import StylePostProcessor

ValuesByName = dict[str, Any]  # An algorithm's parameters, options or outputs, by name.

ANY_TABLE = QgsProcessing.SourceType.TypeVector
POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine


class SinkRun(NamedTuple):
    """Where the features went, which is the value of OUTPUT, and the command's result."""

    output: str
    result: Json


class Algorithm(QgsProcessingAlgorithm):
    """An algorithm that runs one ``command`` of ``bnd``.

    The ``add_`` methods name each parameter after its flag, and note how to read it: TIME_LIMIT is
    --time-limit, DEMAND_FILE is --demand, and COST_FIELD names the cost column. An option that is
    given no label has that of the dialog. A *role* is what a column stands for, such as "cost".
    """

    command = ""

    def __init__(self) -> None:
        super().__init__()
        self._layer_flags: list[str] = []
        self._file_flags: list[str] = []
        self._roles: list[str] = []
        # By flag, the function that reads an option's value. It is called like parameterAsString.
        self.option_readers: dict[
            str, Callable[[ValuesByName, str, QgsProcessingContext], object]
        ] = {}

    def createInstance(self) -> Algorithm:
        return type(self)()

    def name(self) -> str:
        return self.command

    def icon(self) -> QIcon:
        return QIcon(ICON_PATH)

    # Declaring parameters

    def add(self, parameter: QgsProcessingParameterDefinition, *, advanced: bool = False) -> None:
        """Add a parameter that the algorithm reads for itself."""
        if advanced:
            advanced_flag = QgsProcessingParameterDefinition.Flag.FlagAdvanced
            parameter.setFlags(parameter.flags() | advanced_flag)
        self.addParameter(parameter)

    def add_source(
        self,
        flag: str,
        label: str,
        shape: QgsProcessing.SourceType = ANY_TABLE,
        *,
        optional: bool = True,
        advanced: bool = False,
    ) -> None:
        """Add an input layer."""
        name = _parameter_name(flag)
        parameter = QgsProcessingParameterFeatureSource(name, label, [shape], optional=optional)
        self.add(parameter, advanced=advanced)
        self._layer_flags.append(flag)

    def add_file(self, flag: str, label: str) -> None:
        """Add an input file that the solver reads itself, in place of a layer."""
        self.add(QgsProcessingParameterFile(_file_parameter_name(flag), label, optional=True))
        self._file_flags.append(flag)

    def add_survey(self) -> None:
        """Add the terrain, the prices and the land, for an algorithm that lays roads out."""
        labels = option_labels()
        rasters = QgsProcessing.SourceType.TypeRaster
        self.add(
            QgsProcessingParameterMultipleLayers(
                "TERRAIN", labels["terrain"], rasters, optional=True
            )
        )
        self.add_optional_number("max-grade", f"{labels['max-grade']} (%)", advanced=True)
        self.add_tick_box("no-tunnels", advanced=True)
        self.add_choice("height-unit", advanced=True)
        for flag in SURVEY_INPUTS:
            self.add_source(flag, labels[flag], advanced=True)
        self.add_file("land-cover", tr("OpenStreetMap file, for water and built-up land"))

    def add_column_pickers(
        self, source_flag: str, roles: Iterable[str], *, advanced: bool = True
    ) -> None:
        """Add, for each column role, a choice among the fields of an input layer."""
        labels = role_labels()
        for role in roles:
            parameter = QgsProcessingParameterField(
                _field_parameter_name(role),
                labels[role],
                parentLayerParameterName=_parameter_name(source_flag),
                optional=True,
            )
            self.add(parameter, advanced=advanced)
            self._roles.append(role)

    def add_choice(
        self,
        flag: str,
        label: str = "",
        *,
        default: int = 0,
        last_and_default: tuple[str, str] | None = None,
        advanced: bool = False,
    ) -> None:
        """Add a drop-down. Processing knows its items, and so its ``default``, by their index.

        ``last_and_default`` is the text and the value of an item that only this algorithm has.
        """
        items = option_choices()[flag]
        if last_and_default:
            default = len(items)
            items.append(last_and_default)
        texts = [text for text, _ in items]
        values = [value for _, value in items]

        def read(parameters: ValuesByName, name: str, context: QgsProcessingContext) -> str:
            return values[self.parameterAsEnum(parameters, name, context)]

        parameter = QgsProcessingParameterEnum(
            _parameter_name(flag), _label(flag, label), texts, defaultValue=default
        )
        self.add(parameter, advanced=advanced)
        self.option_readers[flag] = read

    def add_tick_box(self, flag: str, label: str = "", *, advanced: bool = False) -> None:
        """Add an option that is off by default."""
        parameter = QgsProcessingParameterBoolean(
            _parameter_name(flag), _label(flag, label), defaultValue=False
        )
        self.add(parameter, advanced=advanced)
        self.option_readers[flag] = self.parameterAsBoolean

    def add_text(self, flag: str, label: str = "", *, advanced: bool = False) -> None:
        """Add a text that may be left empty."""
        name = _parameter_name(flag)
        parameter = QgsProcessingParameterString(name, _label(flag, label), optional=True)
        self.add(parameter, advanced=advanced)
        self.option_readers[flag] = self.parameterAsString

    def add_number(
        self, flag: str, label: str = "", *, default: float, advanced: bool = False
    ) -> None:
        """Add a number of 0 or more. It must be whole if its default is an int."""
        types = QgsProcessingParameterNumber.Type
        number_type = types.Integer if isinstance(default, int) else types.Double
        parameter = QgsProcessingParameterNumber(
            _parameter_name(flag), _label(flag, label), number_type, default, minValue=0
        )
        self.add(parameter, advanced=advanced)
        self.option_readers[flag] = self.parameterAsDouble

    def add_optional_number(
        self, flag: str, label: str = "", *, least: float = 0, advanced: bool = False
    ) -> None:
        """Add a number that may be left to the solver."""
        parameter = QgsProcessingParameterNumber(
            _parameter_name(flag),
            _label(flag, label),
            QgsProcessingParameterNumber.Type.Double,
            optional=True,
            minValue=least,
        )
        self.add(parameter, advanced=advanced)
        self.option_readers[flag] = self.read_optional_number

    def add_sink(self, label: str, shape: QgsProcessing.SourceType) -> None:
        """Add the OUTPUT that ``run_into_sink`` fills."""
        self.add(QgsProcessingParameterFeatureSink("OUTPUT", label, shape))

    # Reading parameters

    def read_optional_number(
        self, parameters: ValuesByName, name: str, context: QgsProcessingContext
    ) -> float | None:
        if null_as_none(parameters.get(name)) in (None, ""):
            return None
        return self.parameterAsDouble(parameters, name, context)

    def read_options(self, parameters: ValuesByName, context: QgsProcessingContext) -> ValuesByName:
        """The options' values, by flag."""
        return {
            flag: read(parameters, _parameter_name(flag), context)
            for flag, read in self.option_readers.items()
        }

    def read_sources(
        self, parameters: ValuesByName, context: QgsProcessingContext
    ) -> dict[str, _UncheckedSource | str | None]:
        """Each input layer, by flag: its features, its file's path, or None if it is not given."""
        return {
            flag: self._read_source(parameters, _parameter_name(flag), context)
            for flag in self._layer_flags
        }

    def _read_source(
        self, parameters: ValuesByName, name: str, context: QgsProcessingContext
    ) -> _UncheckedSource | str | None:
        if not null_as_none(parameters.get(name)):
            return None
        source = self.parameterAsSource(parameters, name, context)
        if source is None:
            raise QgsProcessingException(self.invalidSourceError(parameters, name))

        # A definition may limit the layer, to its selection for instance.
        is_whole_layer = not isinstance(parameters[name], QgsProcessingFeatureSourceDefinition)
        if is_whole_layer:
            layer = self.parameterAsVectorLayer(parameters, name, context)
            if path := readable_path_or_none(layer):
                return path
        return _UncheckedSource(source)

    def _read_columns(
        self, parameters: ValuesByName, context: QgsProcessingContext
    ) -> dict[str, str]:
        """The field of each role that the user has set."""
        columns = {}
        for role in self._roles:
            if field := self.parameterAsString(parameters, _field_parameter_name(role), context):
                columns[role] = field
        return columns

    def file_arguments(self, parameters: ValuesByName, context: QgsProcessingContext) -> list[str]:
        arguments = []
        for flag in self._file_flags:
            if path := self.parameterAsFile(parameters, _file_parameter_name(flag), context):
                arguments.append(f"--{flag}={Path(path).absolute()}")
        if self.parameterDefinition("TERRAIN") and null_as_none(parameters.get("TERRAIN")):
            rasters = self.parameterAsLayerList(parameters, "TERRAIN", context)
            if not rasters:
                raise QgsProcessingException(self.invalidRasterError(parameters, "TERRAIN"))
            arguments += [f"--terrain={Path(file_of(layer)).absolute()}" for layer in rasters]
        return arguments

    # Running

    def run_command(
        self,
        parameters: ValuesByName,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        target: Path,
        extra_arguments: Sequence[str] = (),
    ) -> Json:
        """Run the command on the parameters, to write ``target``. Returns its result."""
        sources = self.read_sources(parameters, context)
        columns = self._read_columns(parameters, context)
        options = option_arguments(self.read_options(parameters, context))
        files = self.file_arguments(parameters, context)

        def arguments(folder: Path) -> list[str]:
            layers = export_sources_as_arguments(sources, columns, folder)
            return [self.command, *layers, *options, *extra_arguments, *files, f"--out={target}"]

        return run_job(arguments, target, feedback)

    def run_into_sink(
        self,
        parameters: ValuesByName,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        *,
        table: str,
    ) -> SinkRun:
        """Run the command, and copy a table that it writes to OUTPUT, with its style."""
        with tempfile.TemporaryDirectory(prefix="bnd-") as folder:
            target = Path(folder, "result.gpkg")
            result = self.run_command(parameters, context, feedback, target)
            output = self._copy_to_sink(scratch_layer(target, table), parameters, context)
        return SinkRun(output, result)

    def _copy_to_sink(
        self, layer: QgsVectorLayer, parameters: ValuesByName, context: QgsProcessingContext
    ) -> str:
        sink, output = self.parameterAsSink(
            parameters, "OUTPUT", context, layer.fields(), layer.wkbType(), layer.crs()
        )
        if sink is None:
            raise QgsProcessingException(self.invalidSinkError(parameters, "OUTPUT"))
        for feature in layer.getFeatures():
            if not sink.addFeature(feature):
                raise QgsProcessingException(self.invalidSinkError(parameters, "OUTPUT"))

        if context.willLoadLayerOnCompletion(output):
            style = QgsMapLayerStyle()
            style.readFromLayer(layer)
            context.layerToLoadOnCompletionDetails(output).setPostProcessor(
                StylePostProcessor(style)
            )
        return output


class _UncheckedSource:
    """A feature source whose geometries are not vetted: the solver names faults better."""

    def __init__(self, source: QgsProcessingFeatureSource) -> None:
        self._source = source

    def getFeatures(self) -> QgsFeatureIterator:
        skip_checks = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        return self._source.getFeatures(QgsFeatureRequest(), skip_checks)

    def __getattr__(self, name: str) -> object:
        return getattr(self._source, name)


def _label(flag: str, label: str) -> str:
    return label or option_labels()[flag]


def _parameter_name(flag: str) -> str:
    return flag.upper().replace("-", "_")


def _file_parameter_name(flag: str) -> str:
    return f"{_parameter_name(flag)}_FILE"


def _field_parameter_name(role: str) -> str:
    return f"{role.upper()}_FIELD"
