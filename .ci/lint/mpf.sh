#!/bin/bash
# The MPF platform.
set -euo pipefail
cd python
ruff check --no-cache .
ruff format --no-cache --check .
mypy --cache-dir /dev/null pdled_mpf
