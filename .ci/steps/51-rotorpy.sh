#!/usr/bin/env bash
# The short version of the RotorPy example, which fails on lost separation or an avoidable
# incursion. The step before installs what it needs.
set -euo pipefail

python clients/python/examples/rotorpy_loop --dtapp target/debug/dtapp --one-way --plot target/rotorpy.png
