# shellcheck shell=bash
# Source this file to get `cargo_arm64` and `run_arm64`:
#
#     cargo_arm64 build --release     # target/aarch64-unknown-linux-gnu/release/pdled
#     run_arm64 BINARY ARGUMENT...
#
# It uses the oldest Rust that Cargo.toml allows, so a build also proves that claim. Rust comes
# from rustup or, failing that, from conda-forge into $TOOLS. On a PC it needs Debian's
# gcc-aarch64-linux-gnu, libc6-dev-arm64-cross and qemu-user.

ARM64=aarch64-unknown-linux-gnu
OLDEST_RUST=$(sed -n 's/^rust-version = "\(.*\)"$/\1.0/p' "$(dirname "${BASH_SOURCE[0]}")/../Cargo.toml")

# Prints the folder that holds cargo and rustc, installing them if it must.
arm64_toolchain() {
    local prefix="${TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/pdled}/rust-$OLDEST_RUST"
    if [ -d "$prefix/lib/rustlib/$ARM64" ]; then
        echo "$prefix/bin"
    elif rustup toolchain install --no-self-update --profile minimal "$OLDEST_RUST" >/dev/null 2>&1 &&
        rustup target add --toolchain "$OLDEST_RUST" "$ARM64" >/dev/null 2>&1; then
        dirname "$(rustup which --toolchain "$OLDEST_RUST" rustc)"
    elif command -v micromamba >/dev/null; then
        micromamba create -q -y -p "$prefix" -c conda-forge \
            "rust=$OLDEST_RUST" "rust-std-$ARM64=$OLDEST_RUST" >&2 && echo "$prefix/bin"
    else
        echo "error: no Rust $OLDEST_RUST for $ARM64: install rustup or micromamba" >&2
        return 1
    fi
}

cargo_arm64() {
    local bin
    bin=$(arm64_toolchain) || return
    PATH="$bin:$PATH" CARGO_BUILD_TARGET=$ARM64 \
        CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
        CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu" \
        "$bin/cargo" "$@"
}

run_arm64() {
    qemu-aarch64 -L /usr/aarch64-linux-gnu "$@"
}
