"""Builds the plugin ZIP: python3 tools/build_zip.py [FOLDER]."""

from __future__ import annotations

import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_CONTENT = (
    *("metadata.txt", "__init__.py", "plugin.py", "icon.svg", "LICENSE", "README.md"),
    *(
        "ui/**/*.py",
        "bnd_engine/**/*.py",
        "bnd_engine/*.pyi",
        "bnd_engine/model/*.csv",
        "bnd_engine/support/locale/*.json",
        "bnd_engine/output/*.css",
        "docs/*.md",
        "docs/images/*",
    ),
    *(
        "sample_data/README.md",
        "sample_data/nodes.*",
        "sample_data/links.*",
        "sample_data/demand.csv",
        "sample_data/town_*",
    ),
)


def build(folder: Path) -> Path:
    """The same sources give the same bytes."""
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / "bnd_planner.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for path in sorted(path for pattern in _CONTENT for path in ROOT.glob(pattern)):
            member = zipfile.ZipInfo(f"bnd_planner/{path.relative_to(ROOT).as_posix()}")
            member.external_attr = 0o100644 << 16
            archive.writestr(member, path.read_bytes(), zipfile.ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist"))
