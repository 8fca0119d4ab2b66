"""Gives the layers that Processing loads the styles that the solver wrote for them."""

from __future__ import annotations

from qgis.core import (
    QgsMapLayer,
    QgsMapLayerStyle,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
)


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
