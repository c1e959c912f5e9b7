#!/usr/bin/env bash
# Compiles the package with Mono, and runs its tests against a daemon: run.sh DTAPP [NAME_FILTER]
set -euo pipefail

binary=$(realpath "$1")
cd "$(dirname "$0")/.."
out=$(mktemp -d)
trap 'rm -r "$out"' EXIT
compile() { mcs -warn:4 -warnaserror -debug -lib:"$out" "$@"; }

# As Unity would: one assembly for each .asmdef, and the core with no engine. With -doc, a public
# item that has no doc comment is an error. The components' fields have tooltips instead.
compile -t:library -out:"$out/UnityEngine.dll" Tests~/StandIn/*.cs
compile -t:library -out:"$out/Dtapp.Core.dll" -doc:"$out/Dtapp.Core.xml" Runtime/Core/*.cs
compile -t:library -out:"$out/Dtapp.Components.dll" -r:UnityEngine,Dtapp.Core Runtime/Components/*.cs
compile -out:"$out/Dtapp.Tests.exe" -r:UnityEngine,Dtapp.Core,Dtapp.Components Tests~/*.cs Samples~/*/*.cs
mono --debug "$out/Dtapp.Tests.exe" "$binary" "$PWD" "${@:2}"
