#!/usr/bin/env bash
# Installs the last commit from outside the checkout, from git and from the packaged crates, and
# runs the demo of each. It makes a release build, so .ci/run leaves it out.
set -euo pipefail

repository=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
# The two installations share their built dependencies.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$work/target}

demo() {
    (cd "$(mktemp -d "$work/empty.XXXX")" && "$work/$1/bin/dtapp" demo --headless)
}

git clone --quiet "$repository" clone
# Cargo takes git checkouts for unchanging, so a reused target folder would supply an older dtapp.
(cd clone && cargo clean --quiet --locked --release -p dtapp -p dtapp-world -p dtapp-bridge)
cargo install --locked --git "file://$work/clone" --root from-git dtapp-bridge
(cd clone && cargo package --locked --workspace --no-verify --target-dir "$work/packed")
rm -rf clone
demo from-git

for crate in packed/package/*.crate; do
    tar -xzf "$crate"
done
core=$(echo "$work"/dtapp-[0-9]*)
world=$(echo "$work"/dtapp-world-*)
bridge=$(echo "$work"/dtapp-bridge-*)
for file in README.md LICENSE-MIT LICENSE-APACHE; do
    for crate in "$core" "$world" "$bridge"; do
        cmp "$repository/$file" "$crate/$file"
    done
done
# The packaged libraries stand in for the published ones. Nothing else in the lock file changes.
cat >>"$bridge/Cargo.toml" <<END

[patch.crates-io]
dtapp = { path = "$core" }
dtapp-world = { path = "$world" }
END
(cd "$bridge" && cargo update --workspace)
cargo install --locked --path "$bridge" --root from-packages
demo from-packages
echo "Both installations ran the demo."
