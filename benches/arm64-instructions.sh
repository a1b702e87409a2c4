#!/usr/bin/env bash
# Counts the arm64 instructions of each hot loop under qemu-user, for want of a Pi to time.
# Two runs of different length are subtracted, which leaves start-up out.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=packaging/cross-env.sh
source packaging/cross-env.sh

cargo_arm64 build --release --locked
binary=${CARGO_TARGET_DIR:-target}/$ARM64/release/pdled
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# QEMU 9 dropped version 1 of its plugin interface.
major=$(qemu-aarch64 --version | sed -n '1s/.*version \([0-9]*\).*/\1/p')
cc -shared -fPIC -O2 -Wall -Wextra -Werror -DPLUGIN_VERSION=$((major < 9 ? 1 : 2)) \
    -o "$work/count.so" benches/count-instructions.c

# Prints the units handled, then the instructions.
count() {
    run_arm64 -plugin "$work/count.so" "$binary" bench --kernel "$1" --rounds "$2" 2>&1 | tr '\n' ' '
}

printf '| loop | arm64 instructions |\n|---|---|\n'
for row in decode:byte noise:byte encode:pixel ws2812-spi-prerendered:pixel ws2812-spi-hosted:pixel pipeline:pixel dpi:pixel; do
    # As assignments, so that a run that fails ends the script.
    short=$(count "${row%:*}" 10)
    long=$(count "${row%:*}" 110)
    echo "$short $long" |
        awk -v loop="${row%:*}" -v unit="${row#*:}" \
            '{ printf "| %s | %.1f a %s |\n", loop, ($4 - $2) / ($3 - $1), unit }'
done
