#!/usr/bin/env bash
# Reads what `dtapp export foxglove` writes, and holds it against the schemas that Foxglove
# publishes. The steps before install Node.js, pytest and ruff.
set -euo pipefail

tests=integration-tests/foxglove folder=$PWD/target/foxglove
pip install --quiet jsonschema mcap
npm install --prefix "$folder" --no-audit --no-fund @foxglove/schemas@2.1.0
export FOXGLOVE_SCHEMAS=$folder/schemas.json
NODE_PATH=$folder/node_modules node --print 'JSON.stringify(require("@foxglove/schemas/jsonschema"))' \
    >"$FOXGLOVE_SCHEMAS"

ruff check --no-cache --line-length 100 --select B,E,F,I,PT,UP $tests
ruff format --no-cache --line-length 100 --check $tests
python -B -m pytest --quiet -p no:cacheprovider $tests
