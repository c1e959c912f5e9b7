#!/usr/bin/env bash
# Lints the web console, and drives it in Chromium against target/debug/dtapp.
set -euo pipefail

missing=()
command -v chromium >/dev/null || missing+=(chromium)
command -v npm >/dev/null || missing+=(nodejs npm)
if ((${#missing[@]} > 0)); then
    sudo=()
    ((EUID == 0)) || sudo=(sudo)
    "${sudo[@]}" apt-get update -qq
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --no-install-recommends "${missing[@]}" >/dev/null
fi

tests=integration-tests/console
page=bridge/src/console/assets
npm ci --prefix $tests --no-audit --no-fund
export PATH="$PWD/$tests/node_modules/.bin:$PATH"
prettier --print-width 100 --check $page $tests/*.js
eslint --config $tests/eslint.config.js $page $tests/*.js
tsc --project $tests
node --test --test-reporter spec --test-concurrency 1 $tests/*.test.js
