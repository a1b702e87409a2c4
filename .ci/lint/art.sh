#!/bin/bash
# The Python senders and the fuzzers.
set -euo pipefail
ruff check --no-cache tests/art
ruff format --no-cache --check --line-length 100 tests/art
mypy --strict --ignore-missing-imports --follow-imports skip --cache-dir /dev/null tests/art/*.py
shellcheck fuzz/run
rustfmt --edition 2024 --check fuzz/targets/*.rs
cp Cargo.lock fuzz
# Its own target folder would build every dependency again.
cargo clippy --manifest-path fuzz/Cargo.toml --target-dir "${CARGO_TARGET_DIR:-target}" -- -D warnings
