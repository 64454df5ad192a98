import os
import sys
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def own_folder_and_command(tmp_path, monkeypatch):
    """Each test works in an empty folder, with the module's own `ranksieve` first on the path."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
