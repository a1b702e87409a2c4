# shellcheck shell=bash
# Each MPF that games run, and our platform for it, installed as its users install it.
pip_install mpf==0.81.0
pip_install --force-reinstall ./python
for version in 0.57.6 0.80.1; do
    venv=$TOOLS/mpf-$version
    [ -x "$venv/bin/pip" ] || python3 -m venv "$venv"
    "$venv/bin/pip" install -q "mpf==$version"
    others=$("$venv/bin/pip" freeze --all --exclude pdled-mpf)
    "$venv/bin/pip" install -q --force-reinstall ./python
    # The platform changes nothing else.
    diff <(echo "$others") <("$venv/bin/pip" freeze --all --exclude pdled-mpf)
    printf '#!/bin/sh\nexec "%s" "$@"\n' "$venv/bin/python" > "$TOOLS/venv/bin/python-mpf-${version%.*}"
    chmod +x "$TOOLS/venv/bin/python-mpf-${version%.*}"
done
