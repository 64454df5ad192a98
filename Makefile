# Each target first installs what it needs (on Debian and Ubuntu), or names it (elsewhere).
.PHONY: build demo test test-cluster test-arm shader-stats check bench reproduce

build:
	@sh scripts/install-packages.sh build
	cargo build --release --locked

demo: build
	cargo run --release --locked --quiet -- hunt z2z2-x400a --min-rank 10 --budget 15
	cargo run --release --locked --quiet -- search icarm3900 --height 50879 --score tamagawa --top 5 --rank 1

test:
	@sh scripts/install-packages.sh test
	cargo test --locked

# A job array on a private one-node Slurm.
test-cluster:
	@sh scripts/install-packages.sh cluster
	cargo test --locked --no-run --test campaigns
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
	@sh scripts/install-packages.sh build
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	cargo check --locked
	cargo clippy --locked --no-default-features -- -D warnings
	RUSTDOCFLAGS='-D warnings' cargo doc --locked --no-deps --lib --document-private-items

bench:
	@sh scripts/install-packages.sh bench
	cargo bench --locked

# The long reproductions of published results.
reproduce:
	@sh scripts/install-packages.sh test
	cargo test --release --locked -- --ignored --test-threads 1
