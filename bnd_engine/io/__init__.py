"""Users' files in; GeoPackage, CSV and report out."""
