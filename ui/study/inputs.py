"""What a study was run on: its recipe, and a digest of each input's content.

Saved projects hold the digests, so what goes into one must not change.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Union

from qgis.core import QgsProject, QgsVectorLayer, QgsVectorLayerFeatureSource
from qgis.PyQt.QtCore import Qt

from ..map.layers import file_part, null_as_none, open_file_layer
from ..settings import FormState
from .snapshot import readable_path_or_none

InputSource = Union[QgsVectorLayer, str]  # A layer, or a file as ``PATH`` or ``PATH|LAYER``.

# So much is digested at a time. Between steps QGIS can answer the user.
_FEATURES_PER_STEP = 500
_BYTES_PER_STEP = 2_000_000

_SHAPEFILE_SIDECARS = (".dbf", ".prj", ".cpg")
_DATABASES = (".gpkg", ".sqlite")


@dataclass
class Recipe:
    """What it takes to run a study again.

    ``form`` is what the dialog held. An input in it is ``layer:ID``, ``file:PATH`` or
    ``file:PATH|LAYER``, or a layer with its file on a second line. ``command`` is the command's
    name and the arguments that are not in the form. ``digests`` are hashes of the inputs' content,
    by their key in the form. Saved projects hold these fields by name.
    """

    form: FormState
    command: list[str]
    digests: dict[str, str] = field(default_factory=dict)


def input_source(form_input: str) -> InputSource | None:
    """The layer, or else the file, that a form's input stands for; None if both are gone."""
    for line in form_input.split("\n"):
        kind, _, name = line.partition(":")
        if kind == "layer":
            layer = QgsProject.instance().mapLayer(name)
            if layer is not None and layer.isValid():
                return layer
        elif kind == "file" and _main_file(name).is_file():
            return name
    return None


def _main_file(source: InputSource) -> Path:
    uri = source if isinstance(source, str) else source.source()
    return Path(file_part(uri))


def files_of(source: InputSource) -> list[Path]:
    """The files that hold an input, the main one first. They need not exist."""
    path = _main_file(source)
    if path.suffix != ".shp":
        return [path]
    sidecars = [path.with_suffix(suffix) for suffix in _SHAPEFILE_SIDECARS]
    return [path, *sidecars]


def input_digests(form_inputs: dict[str, str]) -> dict[str, str]:
    """The digest of each of a form's inputs that is there, under the same key."""
    digest_by_key = {}
    for key, form_input in form_inputs.items():
        source = input_source(form_input)
        if source is not None:
            *_pauses, digest = digest_steps(source)
            digest_by_key[key] = digest
    return digest_by_key


def digest_steps(source: InputSource) -> Iterator[str]:
    """Digest an input a little at a time: yield "" after each step, and at last the digest.

    The digest is "file HASH" if it is of the file's bytes, and "features HASH" if of the rows.
    """
    # A database's bytes change without its rows, and closing it here would drop QGIS's locks.
    if _main_file(source).suffix.lower() in _DATABASES:
        layer = open_file_layer(source) if isinstance(source, str) else source
        yield from _feature_digest_steps(layer)
    elif isinstance(source, str) or readable_path_or_none(source):
        yield from _file_digest_steps(files_of(source))
    else:
        yield from _feature_digest_steps(source)


def are_comparable(digest: str, other_digest: str) -> bool:
    """Whether two digests are both of a file's bytes, or both of features."""
    kind, _, _hash = digest.partition(" ")
    other_kind, _, _other_hash = other_digest.partition(" ")
    return kind == other_kind


def _file_digest_steps(paths: list[Path]) -> Iterator[str]:
    digest = hashlib.sha256()
    for path in paths:
        if not path.is_file():
            continue
        with path.open("rb") as stream:
            while block := stream.read(_BYTES_PER_STEP):
                digest.update(block)
                yield ""
    yield f"file {digest.hexdigest()}"


def _feature_digest_steps(layer: QgsVectorLayer) -> Iterator[str]:
    digest = hashlib.sha256()
    digest.update(repr([layer.crs().authid(), layer.fields().names()]).encode())

    features = QgsVectorLayerFeatureSource(layer)  # It outlives a layer that is removed.
    for count, feature in enumerate(features.getFeatures(), 1):
        attributes = "\0".join(
            _attribute_text(null_as_none(value)) for value in feature.attributes()
        )
        digest.update(attributes.encode())
        digest.update(bytes(feature.geometry().asWkb()))
        if count % _FEATURES_PER_STEP == 0:
            yield ""
    yield f"features {digest.hexdigest()}"


def _attribute_text(value: object) -> str:
    if hasattr(value, "isValid") and hasattr(value, "toString"):  # Qt's dates and times.
        return value.toString(Qt.DateFormat.ISODate)
    return repr(value)
