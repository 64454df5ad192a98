# Each target first installs what it needs (on Debian and Ubuntu), or names it (elsewhere).
.PHONY: build demo wheel test test-wheel test-sage test-cluster test-arm shader-stats check bench reproduce

# The Python module changes the features of some crates, so all checks and tests build the whole workspace.
ALL = --locked --workspace
TOOLS = "$$(sh scripts/python-tools.sh tools)"

build:
	@sh scripts/install-packages.sh build
	cargo build --release --locked

demo: build
	cargo run --release --locked --quiet -- hunt z2z2-x400a --min-rank 10 --budget 15
	cargo run --release --locked --quiet -- search icarm3900 --height 50879 --score tamagawa --top 5 --rank 1

# One wheel in dist/, with the module and the command.
wheel:
	@sh scripts/install-packages.sh python
	rm -f dist/ranksieve-*.whl
	$(TOOLS)/maturin build --release --out dist

test:
	@sh scripts/install-packages.sh test
	cargo build $(ALL) --lib --bins --tests
	cargo test $(ALL)
	sh scripts/test-python.sh tools

# The Python tests again, on the wheel.
test-wheel: wheel
	@sh scripts/install-packages.sh test
	sh scripts/test-wheel.sh

# The module, the tutorial and `export --format sage`, in real Sage.
test-sage:
	@sh scripts/install-packages.sh test
	cargo build $(ALL) --lib --bins --tests
	sh scripts/test-python.sh sage python/tests/in_sage.py

# A job array on a private one-node Slurm.
test-cluster:
	@sh scripts/install-packages.sh cluster
	cargo test $(ALL) --no-run --test campaigns
	sh scripts/test-cluster.sh "$${CARGO_TARGET_DIR:-target}/debug/ranksieve"

# The kernels with NEON, under qemu.
test-arm:
	@sh scripts/install-packages.sh arm
	sh scripts/test-arm.sh

# What Mesa's compiler makes of the shaders, for two Radeons that need not be there.
shader-stats:
	@sh scripts/install-packages.sh shaders
	cargo run --locked --quiet --example shader-stats

check:
	@sh scripts/install-packages.sh python
	cargo fmt --all --check
	cargo clippy $(ALL) --all-targets -- -D warnings
	cargo check $(ALL)
	cargo clippy $(ALL) --no-default-features -- -D warnings
	RUSTDOCFLAGS='-D warnings' cargo doc $(ALL) --no-deps --lib --document-private-items
	$(TOOLS)/ruff format --check
	$(TOOLS)/ruff check
	$(TOOLS)/mypy

bench:
	@sh scripts/install-packages.sh bench
	cargo bench --locked

# The long reproductions of published results.
reproduce:
	@sh scripts/install-packages.sh test
	cargo test --release --locked -- --ignored --test-threads 1
