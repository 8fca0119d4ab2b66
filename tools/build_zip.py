"""Builds the plugin ZIP: python3 tools/build_zip.py [FOLDER]."""

from __future__ import annotations

import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_PACKAGE = "bnd_planner"  # QGIS imports the plugin by the name of its folder.
_FILE_MODE = 0o100644  # A regular file that all may read, whatever the source's own mode is.
_CONTENT = (
    # The plugin.
    "metadata.txt",
    "__init__.py",
    "plugin.py",
    "icon.svg",
    "ui/**/*.py",
    # The engine.
    "bnd_engine/**/*.py",
    "bnd_engine/*.pyi",
    "bnd_engine/model/*.csv",
    "bnd_engine/support/locale/*.json",
    "bnd_engine/output/*.css",
    # The manual.
    "LICENSE",
    "README.md",
    "docs/*.md",
    "docs/images/*",
    # The samples, without the scripts that make them.
    "sample_data/README.md",
    "sample_data/nodes.*",
    "sample_data/links.*",
    "sample_data/demand.csv",
    "sample_data/town_*",
    "sample_data/valley.*",
)


def build(folder: Path) -> Path:
    """Write the ZIP into a folder, and return its path. The same sources give the same bytes."""
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{_PACKAGE}.zip"
    sources = sorted(path for pattern in _CONTENT for path in ROOT.glob(pattern))

    with zipfile.ZipFile(target, "w") as archive:
        for path in sources:
            # A member made by hand has a fixed date in place of the file's.
            member = zipfile.ZipInfo(f"{_PACKAGE}/{path.relative_to(ROOT).as_posix()}")
            member.external_attr = _FILE_MODE << 16  # The upper half holds the Unix mode.
            archive.writestr(member, path.read_bytes(), zipfile.ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist"))
