#!/usr/bin/env bash
# The README's test command. It leaves target/debug/dtapp for the later steps.
set -euo pipefail

cargo test --locked
# The tests on the real data in ../shared, which fail without it.
cargo test --locked --tests -- --ignored --skip write_sample
