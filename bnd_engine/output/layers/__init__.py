"""The layers of a study, and the symbols with which QGIS and the report draw them."""
