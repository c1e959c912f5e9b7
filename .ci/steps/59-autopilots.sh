#!/usr/bin/env bash
# Flies stand-ins for ArduCopter and PX4 through `dtapp mavlink`. The steps before build the binary,
# and install the Python client, pytest, ruff and mypy.
set -euo pipefail

pip install --quiet 'pymavlink>=2.4.50,<3' pytest-xdist
cache=$PWD/target/autopilots-mypy
cd integration-tests/autopilots

ruff check --no-cache
ruff format --no-cache --check
mypy --cache-dir "$cache"
# A flight mostly waits for simulated time to pass, so three at once fit on two cores.
python -B -m pytest --quiet -p no:cacheprovider --numprocesses 3
