#!/usr/bin/env bash
# Runs each fuzz target for so many seconds, by default 120, in 1 GiB. It needs cargo-fuzz and a C++
# compiler. The project has no unsafe code, so it uses no sanitizer, and stable Rust will do.
set -euo pipefail
cd "$(dirname "$0")"

for target in map scenario json bincode world geozones missions; do
    mkdir -p "corpus/$target"
    cargo fuzz run --sanitizer none --codegen-units 16 "$target" "corpus/$target" "seeds/$target" -- \
        -max_total_time="${1:-120}" -rss_limit_mb=1024 -malloc_limit_mb=512 -timeout=60
done
