#!/bin/sh
# Runs pytest with the packages NAME on the module of `cargo build --workspace`. Further arguments go to pytest.
# maturin would build the library a second time, so the package is put together here. `make test-wheel` tests the wheel.
set -eu

tools="$(sh scripts/python-tools.sh "$1")"
shift
site="$("$tools/python" -c 'import sysconfig; print(sysconfig.get_path("platlib"))')"
rm -rf "$site/ranksieve"
cp -R python/ranksieve "$site"
cp "${CARGO_TARGET_DIR:-target}/debug/libranksieve_python.so" "$site/ranksieve/_core.abi3.so"
printf '#!%s\nfrom ranksieve._command import main\nraise SystemExit(main())\n' "$tools/python" >"$tools/ranksieve"
chmod +x "$tools/ranksieve"
"$tools/pytest" "$@"
