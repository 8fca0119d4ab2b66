import os
import subprocess
import sys
import zipfile
from pathlib import Path


def test_the_windows_work_under_pyqt6(plugin_zip, tmp_path):
    zipfile.ZipFile(plugin_zip).extractall(tmp_path)
    command = [sys.executable, Path(__file__).with_name("under_qt6.py"), tmp_path]
    variables = os.environ | {"QT_QPA_PLATFORM": "offscreen", "XDG_DATA_HOME": str(tmp_path)}
    ended = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=600)
    assert ended.stdout.strip() == "passed", ended.stderr
