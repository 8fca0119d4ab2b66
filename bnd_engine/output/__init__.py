"""A study as a GeoPackage with its styles, as a report, and as spreadsheets."""
