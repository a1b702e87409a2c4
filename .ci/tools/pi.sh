# shellcheck shell=bash
# The release binaries that tests/pi runs on its stand-in Pi, and the tools around them.
apt_install gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user systemd udev procps strace shellcheck

# shellcheck source=packaging/cross-env.sh
source packaging/cross-env.sh

# One compiler builds both, so that they share their procedural macros and build scripts.
pi_bin=$(arm64_toolchain)
pi_host=$("$pi_bin/rustc" --print host-tuple)
cargo_arm64 build --release --locked --target "$ARM64" --target "$pi_host"

pi_target=$(realpath "${CARGO_TARGET_DIR:-target}")
export PDLED_ARM64=$pi_target/$ARM64/release/pdled
export PDLED_RELEASE=$pi_target/$pi_host/release/pdled
