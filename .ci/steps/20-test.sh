#!/usr/bin/env bash
# The README's test command. It leaves target/debug/dtapp for the later steps.
set -euo pipefail

cargo test --locked
