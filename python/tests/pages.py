"""Runs the examples on a page of the manual, in the current folder, and compares what they print.

A block with `title="NAME"` is a file. One that is marked `varies` follows the clock, so only its
status and its first line of results are checked. Elsewhere, `...` stands for any text.
"""

import doctest
import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]


def check_commands(block, varies):
    for example in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
        line, expected = example.split("\n", 1)
        errors = subprocess.DEVNULL if varies else subprocess.STDOUT
        shell = ["bash", "-o", "pipefail", "-c", line]
        done = subprocess.run(shell, stdout=subprocess.PIPE, stderr=errors, text=True)
        assert done.returncode == 0, f"{line}\n{done.stdout}"
        if varies:
            assert done.stdout.split("\n")[0].split() == expected.split("\n")[0].split()
        else:
            is_same = doctest.OutputChecker().check_output(expected, done.stdout, doctest.ELLIPSIS)
            assert is_same, f"{line}\n{done.stdout}"


def check_python(block, names):
    test = doctest.DocTestParser().get_doctest(block, names, "the page", None, 0)
    # It has made a copy, but the next block and Sage's `load` need the same names.
    test.globs = names
    results = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, clear_globs=False)
    assert results.attempted
    assert not results.failed


def check(page, check_sage=None):
    """Gives the kinds of the blocks that it ran."""
    text, names, kinds = (ROOT / page).read_text(encoding="utf-8"), {}, []
    for kind, marks, block in re.findall(r"^```(\w+)(.*?)\n(.*?)^```", text, re.S | re.M):
        if title := re.search(r'title="(.+)"', marks):
            Path(title[1]).write_text(block, encoding="utf-8")
        elif kind == "console":
            check_commands(block, "varies" in marks)
        elif kind == "pycon":
            check_python(block, names)
        elif kind == "sage" and check_sage:
            check_sage(block)
        else:
            continue
        kinds.append(kind)
    return kinds
