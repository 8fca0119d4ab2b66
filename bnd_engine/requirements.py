"""The packages that the engine needs, by least version. A test keeps pyproject.toml in step."""

REQUIRED = {
    "numpy": "1.23",
    "scipy": "1.10",
    "pandas": "1.5",
    "geopandas": "1.0",
    "pyogrio": "0.7.2",
    "shapely": "2.0",
    "pyproj": "3.3",
}
# For the compiled kernel, graphs, and Excel and OMX files. pip installs them all.
OPTIONAL = {"numba": "0.59", "networkx": "2.8", "openpyxl": "3.0", "xlrd": "1.2", "h5py": "3.7"}
