"""Gives a file to an input that is a scratch layer, which QGIS would save without its rows."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from qgis.core import QgsDataProvider, QgsEditorWidgetSetup, QgsVectorLayer

from ...bnd_engine.model.errors import InputError
from ...bnd_engine.output.files import explaining_write_errors
from ...bnd_engine.support.language import tr
from ..settings import FormState
from .files import unused_path
from .inputs import Recipe, input_digests, input_source
from .snapshot import write_geopackage


def scratch_layers_in(forms: Iterable[FormState]) -> list[QgsVectorLayer]:
    """The scratch layers that these forms have as inputs, each once."""
    values = {value for form in forms for value in form.values() if _is_layer(value)}
    sources = [input_source(value) for value in sorted(values)]
    return [
        source
        for source in sources
        if isinstance(source, QgsVectorLayer) and source.providerType() == "memory"
    ]


def _is_layer(value: object) -> bool:
    return isinstance(value, str) and value.startswith("layer:")


def make_permanent(layer: QgsVectorLayer, folder: Path) -> None:
    """Write a layer to the folder, and let it read from there. Edits that are pending are kept."""
    was_being_edited = layer.isEditable()
    if was_being_edited and not layer.commitChanges():
        raise InputError(tr("Save or discard the edits of {layer} first.", layer=layer.name()))

    path = unused_path(folder, layer.name())
    with explaining_write_errors(path):
        folder.mkdir(parents=True, exist_ok=True)
    write_geopackage(layer, path)
    layer.setDataSource(path.as_posix(), layer.name(), "ogr", QgsDataProvider.ProviderOptions())
    _hide_key_column(layer)

    if was_being_edited:
        layer.startEditing()


def _hide_key_column(layer: QgsVectorLayer) -> None:
    """Keep the file's key out of the form that QGIS shows for each line that is drawn."""
    for index in layer.primaryKeyAttributes():
        layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("Hidden", {}))


def digest_of(layer: QgsVectorLayer) -> str:
    return input_digests({"layer": f"layer:{layer.id()}"})["layer"]


def with_new_digest(recipe: Recipe, old: str, new: str) -> Recipe:
    """A file has a key column, which changes a layer's digest although its rows are the same."""
    digests = {key: new if digest == old else digest for key, digest in recipe.digests.items()}
    return replace(recipe, digests=digests)
