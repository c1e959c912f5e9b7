#!/usr/bin/env bash
# Keeps the fuzz targets compiling. fuzz/run.sh runs them, which takes too long to do here.
set -euo pipefail

cargo fmt --manifest-path fuzz/Cargo.toml --check
# This spares building libFuzzer, which nothing is linked with here.
CUSTOM_LIBFUZZER_PATH=/unused/libfuzzer.a \
    cargo clippy --manifest-path fuzz/Cargo.toml --target-dir target -- -D warnings
