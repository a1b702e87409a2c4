# shellcheck shell=bash
# A browser for the live page, and Prometheus's own parser for the metrics.
apt_install chromium chromium-driver
pip_install prometheus-client==0.27.0
