#!/usr/bin/env bash
# Follows docs/tutorial.md with target/debug/dtapp, and checks the links in all Markdown files.
# 50-python.sh installs the Python client, against which the tutorial's simulator is type-checked.
set -euo pipefail

pip install --quiet markdown-it-py mypy numpy pytest ruff
dtapp=$PWD/target/debug/dtapp results=$PWD/target/tutorial
export PYTHONDONTWRITEBYTECODE=1
cd integration-tests/manual

rm -rf "$results/files"
python tutorial.py --extract "$results/files"
sources=(./*.py "$results"/files/*.py)
ruff check --no-cache --config pyproject.toml "${sources[@]}"
ruff format --no-cache --config pyproject.toml --check "${sources[@]}"
mypy --cache-dir "$results/mypy" "${sources[@]}"
pytest --quiet -p no:cacheprovider

python tutorial.py --dtapp "$dtapp"
python links.py
