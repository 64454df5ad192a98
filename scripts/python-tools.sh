#!/bin/sh
# Puts the packages of python/requirements/NAME.txt in a virtual environment, and prints its directory of programs.
set -eu

wanted="python/requirements/$1.txt"
place="$(mkdir -p "${CARGO_TARGET_DIR:-target}" && cd "${CARGO_TARGET_DIR:-target}" && pwd)/python/$1"
if ! cmp -s "$wanted" "$place/installed.txt"; then
    echo "Installing $wanted in $place" >&2
    python3 -m venv --clear "$place"
    "$place/bin/python" -m pip install --quiet --disable-pip-version-check --requirement "$wanted" >&2
    cp "$wanted" "$place/installed.txt"
fi
echo "$place/bin"
