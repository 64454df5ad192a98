"""The `ranksieve` command, as the wheel installs it."""

import os
import sys

from . import _core


def main() -> int:
    return _core.command(sys.argv, os.path.abspath(sys.argv[0]))
