# shellcheck shell=bash
# A broker, and its own clients.
apt_install mosquitto mosquitto-clients
PATH=$PATH:/usr/sbin
