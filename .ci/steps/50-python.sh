#!/usr/bin/env bash
# The Python client: linted, installed both ways from outside the checkout, and tested as installed.
set -euo pipefail

repository=$PWD client=$PWD/clients/python
outside=$(mktemp -d)
trap 'rm -rf "$outside"' EXIT
pip install --quiet build mypy pytest ruff

# From a copy, since a build leaves files beside its source.
cp -rL "$client" "$outside/source"
python -m build --outdir "$outside/dist" "$outside/source" >/dev/null
wheel=$(echo "$outside"/dist/*.whl)

cd "$outside"
echo 'import dtapp; point: dtapp.Vec3 = dtapp.Vec3(1, 2, 3)' >user.py
for source in "$wheel" "git+file://$repository#subdirectory=clients/python"; do
    python -m venv --clear fresh
    fresh/bin/pip install --quiet "$source"
    fresh/bin/python user.py
    # This fails without py.typed.
    mypy --strict --python-executable fresh/bin/python user.py
done

pip install --quiet "${wheel}[rotorpy]"
pip install --quiet --force-reinstall --no-deps "$wheel"
cd "$client"
ruff check
ruff format --check
mypy
pytest --quiet
