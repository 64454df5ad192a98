#!/bin/sh
# Installs the system packages that `build`, `python`, `test`, `cluster`, `arm`, `shaders` or `bench` needs and this machine lacks.
set -eu

missing=""
need() { command -v "$1" >/dev/null 2>&1 || missing="$missing $2"; }

need cc build-essential
need m4 m4 # GMP's build uses it.
if [ "$1" = python ] || [ "$1" = test ]; then
    # Debian keeps this part of Python in a package of its own.
    python3 -c 'import ensurepip' 2>/dev/null || missing="$missing python3 python3-venv"
fi
if [ "$1" = test ]; then
    need gp pari-gp
    need mwrank eclib-tools
    # Cremona's tables are a package of their own.
    echo 'print(#ellsearch(11))' | gp -q -f 2>/dev/null | grep -qx 3 || missing="$missing pari-elldata"
    # The shaders need an adapter. On Linux, Mesa's software driver is always one.
    if [ "$(uname)" = Linux ] && ! ls /usr/share/vulkan/icd.d/lvp_icd*.json >/dev/null 2>&1; then
        missing="$missing mesa-vulkan-drivers libvulkan1"
    fi
elif [ "$1" = cluster ]; then
    PATH="$PATH:/usr/sbin"
    need slurmctld slurmctld
    need slurmd slurmd
    need sbatch slurm-client
    need munged munge
    need pkill procps
elif [ "$1" = arm ]; then
    need qemu-aarch64 qemu-user
    need aarch64-linux-gnu-gcc gcc-aarch64-linux-gnu
    [ -e /usr/aarch64-linux-gnu/lib/crt1.o ] || missing="$missing libc6-dev-arm64-cross"
elif [ "$1" = shaders ]; then
    [ -e /usr/include/vulkan/vulkan.h ] || missing="$missing libvulkan-dev"
    ls /usr/share/vulkan/icd.d/radeon_icd*.json >/dev/null 2>&1 || missing="$missing mesa-vulkan-drivers"
elif [ "$1" = bench ]; then
    need ratpoints ratpoints
    need gp pari-gp
fi

command -v cargo >/dev/null 2>&1 || { echo "Install Rust first: https://rustup.rs" >&2; exit 1; }
[ -n "$missing" ] || exit 0
if ! command -v apt-get >/dev/null 2>&1; then
    echo "Install your system's equivalents of these Debian packages, and run this again:$missing" >&2
    exit 1
fi

echo "Installing with apt-get:$missing" >&2
as_root=""
[ "$(id -u)" = 0 ] || as_root=sudo
# A stale source that has nothing to do with these packages should not stop us.
$as_root apt-get update -qq || true
# shellcheck disable=SC2086 # The list is meant to split.
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $missing
