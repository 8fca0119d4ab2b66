"""Gives the layers that Processing loads their styles, and keeps them out of studies' groups."""

from __future__ import annotations

from functools import partial

from qgis.core import (
    QgsMapLayer,
    QgsMapLayerStyle,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
)
from qgis.PyQt.QtCore import QTimer

from ..study.group import move_out_of_study_groups


class StylePostProcessor(QgsProcessingLayerPostProcessorInterface):
    """Applies a ``style`` or, without one, the style that is stored in the layer's file."""

    _alive: list[StylePostProcessor] = []  # QGIS holds no Python reference until it calls.

    def __init__(self, style: QgsMapLayerStyle | None = None) -> None:
        super().__init__()
        self.style = style
        self._alive.append(self)

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        if self.style is None:
            layer.loadDefaultStyle()
        else:
            self.style.writeToLayer(layer)
        layer.triggerRepaint()

        # QGIS puts it beside the current layer, and in some versions only after this call.
        QTimer.singleShot(0, partial(move_out_of_study_groups, layer.id()))
