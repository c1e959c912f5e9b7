#!/usr/bin/env bash
# Compiles the Unity package with Mono, warnings as errors, and runs it against the daemon.
set -euo pipefail

if ! command -v mcs >/dev/null; then
    as_root=()
    [[ $EUID == 0 ]] || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends \
        mono-mcs mono-runtime libmono-system-core4.0-cil
fi
clients/unity/Tests~/run.sh target/debug/dtapp
