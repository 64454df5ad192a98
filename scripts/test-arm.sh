#!/bin/sh
# Builds the kernels for 64-bit Arm, lints them, and runs their tests under qemu.
set -eu
cd "$(dirname "$0")/.."

target=aarch64-unknown-linux-gnu
out="${CARGO_TARGET_DIR:-$PWD/target}/arm"

has_target() { [ -d "$(rustc --print target-libdir --target $target)" ]; }

if ! has_target && ! rustup target add $target >/dev/null 2>&1; then
    # Where rustup cannot add it, conda-forge has a compiler with the matching library.
    if ! command -v micromamba >/dev/null 2>&1; then
        echo "Install Rust's library for Arm first: rustup target add $target" >&2
        exit 1
    fi
    version=1.94.0
    toolchain="${XDG_CACHE_HOME:-$HOME/.cache}/ranksieve/rust-$version"
    if [ ! -d "$toolchain/lib/rustlib/$target" ]; then
        micromamba create --yes --quiet --prefix "$toolchain" --channel conda-forge \
            "rust=$version" "rust-std-$target=$version"
    fi
    PATH="$toolchain/bin:$PATH"
fi

export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
set -- --locked --manifest-path tests/arm/Cargo.toml --target $target --target-dir "$out"
cargo-clippy clippy "$@" --all-targets -- -D warnings
cargo test "$@"
