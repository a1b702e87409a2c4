# shellcheck shell=bash
# sigrok-cli decodes the simulator's VCD files, as a check that shares no code with pdled.
command -v sigrok-cli >/dev/null || apt_install sigrok-cli
