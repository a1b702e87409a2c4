# shellcheck shell=bash
# An outside JSON Schema validator, which reads TOML.
pip_install check-jsonschema==0.40.0
