#!/usr/bin/env bash
# Crazyflow flies a small fleet through a city with zones, and `dtapp report` judges the run.
set -euo pipefail

# An environment of its own, since JAX and MuJoCo are large, and no other step needs them.
venv=target/crazyflow-venv
python3 -m venv $venv
# From a copy, since a build leaves files beside its source.
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
cp -rL clients/python "$copy/client"
$venv/bin/pip install --quiet "$copy/client[crazyflow]" jax==0.10.1

JAX_PLATFORMS=cpu $venv/bin/python -B clients/python/examples/crazyflow_fleet/main.py \
    --dtapp target/debug/dtapp --drones 20 --out target/crazyflow
