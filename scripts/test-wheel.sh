#!/bin/sh
# Installs the wheel in dist/ in a new virtual environment outside the checkout, and runs the module's tests on it.
set -eu

place="$(mktemp -d)"
trap 'rm -rf "$place"' EXIT
python3 -m venv "$place"
"$place/bin/python" -m pip install --quiet --disable-pip-version-check \
    --constraint python/requirements/tools.txt pytest mypy dist/ranksieve-*.whl
"$place/bin/pytest" -p no:cacheprovider
