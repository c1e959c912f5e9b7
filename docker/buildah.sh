#!/usr/bin/env bash
# Builds docker/Dockerfile and tries the image, with no Docker engine and no image registry.
#
#   docker/buildah.sh           both stages, with this machine's Rust toolchain
#   docker/buildah.sh BINARY    the runtime stage alone, round a dtapp that is already built
#
# Run it as root, with Debian's buildah, debootstrap and jq. It keeps its base images and the
# result under target/buildah. MIRROR names a Debian mirror other than debootstrap's own.
set -euo pipefail

prebuilt=${1:+$(realpath --canonicalize-existing "$1")}
cd "$(dirname "$0")/.."
for tool in buildah debootstrap jq; do
    command -v "$tool" >/dev/null || { echo "$tool is missing: apt-get install $tool" >&2; exit 2; }
done
((EUID == 0)) || { echo "debootstrap and chroot isolation need root" >&2; exit 2; }

work=$PWD/target/buildah
mkdir -p "$work"
scratch=$(mktemp -d "$work/scratch.XXXXXX")
export BUILDAH_ISOLATION=chroot
# Only Docker's format has a place for a health check.
export BUILDAH_FORMAT=docker
buildah() { command buildah --root "$work/storage" --runroot "$work/run" --storage-driver vfs "$@"; }

clean_up() {
    buildah rm --all >/dev/null
    rm -rf --one-file-system "$scratch"
}
trap clean_up EXIT

# debian_base NAME [debootstrap's flags]
debian_base() {
    local name=$1 container
    buildah inspect --type image "$name" &>/dev/null && return
    container=$(buildah from scratch)
    debootstrap --variant=minbase "${@:2}" bookworm "$(buildah mount "$container")" ${MIRROR:+"$MIRROR"} >&2
    buildah commit --quiet --rm "$container" "$name"
}

# What the `rust` image would give, but with the locked crates, so that the build needs no network.
rust_base() {
    local container root sysroot
    debian_base localhost/debian-gcc --include=gcc,libc6-dev
    container=$(buildah from localhost/debian-gcc)
    root=$(buildah mount "$container")
    sysroot=$(rustc --print sysroot)
    cp -a "$sysroot/bin" "$sysroot/lib" "$root/usr/local/"
    cargo vendor --quiet --locked --respect-source-config "$root/vendor" >/dev/null
    mkdir "$root/.cargo"
    printf '%s\n' 'source.crates-io.replace-with = "vendor"' 'source.vendor.directory = "/vendor"' \
        >"$root/.cargo/config.toml"
    buildah commit --quiet --rm "$container" localhost/rust
}

build() {
    local builder=localhost/rust flags=()
    debian_base localhost/debian
    if [[ $prebuilt ]]; then
        install -D "$prebuilt" "$scratch/stage/out/dtapp"
        builder=localhost/debian flags=(--build-context "build=$scratch/stage")
    else
        rust_base
    fi
    buildah build --pull-never --file docker/Dockerfile --tag localhost/dtapp "${flags[@]}" \
        --build-arg BUILD_IMAGE="$builder" --build-arg RUNTIME_IMAGE=localhost/debian .
    buildah rmi --prune >/dev/null
}

# Runs docker/smoke.sh as the image's user, with the image's own command and health check.
try() {
    local config container serve health
    config=$(buildah inspect --type image localhost/dtapp | jq .Docker.config)
    serve=$(jq -r '.Entrypoint + .Cmd | join(" ")' <<<"$config")
    health=$(jq -r '.Healthcheck.Test[1:] | join(" ")' <<<"$config")
    container=$(buildah from --pull-never localhost/dtapp)
    buildah run "$container" -- bash -c "$(<docker/smoke.sh)" smoke "$serve" "$health"
}

build
try
