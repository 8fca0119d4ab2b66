"""The QGIS side. It imports qgis and the standard library, never the engine's dependencies."""
