"""How a study is kept in a GeoPackage that the user may edit too: its tables and styles."""
