#!/usr/bin/env bash
# Runs each benchmark in benches/ once, so that none rots. It measures nothing.
set -euo pipefail

BENCH_LIMIT=10 BENCH_ROUNDS=1 cargo test --locked --bench kernels --bench single_drone
