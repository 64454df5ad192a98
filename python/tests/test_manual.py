"""The manual, the docstrings and the stubs say what the module does."""

import doctest
import subprocess
import sys

import pages
import pytest

import ranksieve


def test_the_tutorial_prints_what_it_shows():
    kinds = pages.check("docs/tutorial.md")
    assert kinds.count("console") >= 6
    assert "pycon" in kinds


def test_the_page_on_python_prints_what_it_shows():
    assert "pycon" in pages.check("docs/python.md")


def test_a_page_that_is_wrong_fails(tmp_path):
    for block in ["console\n$ echo 1\n2", "console\n$ false", "pycon\n>>> 1\n2"]:
        (tmp_path / "page.md").write_text(f"```{block}\n```\n")
        with pytest.raises(AssertionError):
            pages.check(tmp_path / "page.md")


def test_the_page_on_python_has_every_public_name():
    page = (pages.ROOT / "docs/python.md").read_text(encoding="utf-8")
    members = [name for kind in (ranksieve.Curve, ranksieve.Family) for name in vars(kind)]
    for name in ranksieve.__all__ + [name for name in members if not name.startswith("_")]:
        assert f"`{name}" in page


@pytest.mark.parametrize("module", [ranksieve, ranksieve._curve, ranksieve._family])
def test_the_docstrings_print_what_they_show(module):
    results = doctest.testmod(module)
    assert results.attempted
    assert not results.failed


def test_the_stub_matches_the_compiled_module():
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "ranksieve._core"], check=True)
