#!/usr/bin/env bash
# Makes the README's animation again, which fails if its zone reroutes nobody. The steps before
# build the binary and install the Python client.
set -euo pipefail

source=docs/animation
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
pip install --quiet mypy 'pillow>=10.2' ruff

ruff check --no-cache --line-length 100 --select ANN,B,C4,E,F,I,N,PTH,RUF,SIM,UP,W \
    --config "src = ['$source']" $source
ruff format --no-cache --line-length 100 --check $source
mypy --strict --cache-dir "$work/mypy" $source
python -B $source/main.py --dtapp target/debug/dtapp --out "$work/reroute.gif"
