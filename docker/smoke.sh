#!/usr/bin/env bash
# Tries the image from inside: smoke.sh SERVE HEALTH, each a command as the image declares it.
set -euo pipefail

read -ra serve <<<"$1"
read -ra health <<<"$2"
fail() { echo "failed: $1" >&2; exit 1; }

start() {
    coproc DAEMON { exec "${serve[@]}"; }
    daemon=$DAEMON_PID
    # serving dtapp/v1/default on tcp/127.0.0.1:7447
    read -r _ _ _ DTAPP_LISTEN _ <&"${DAEMON[0]}"
}

stop() {
    kill "$daemon"
    wait "$daemon"
    daemon=
}

((EUID != 0)) || fail "the image runs as root"
dtapp demo --headless

# A chroot shares the machine's network, so keep to a free port on loopback.
export DTAPP_LISTEN=tcp/127.0.0.1:0 DTAPP_CONSOLE=off
trap '[[ -z ${daemon:-} ]] || kill "$daemon"' EXIT
start
"${health[@]}" || fail "the health check fails while the daemon runs"
dtapp mission kept --hub 10,10,0 --destination 30,10,0
stop
! "${health[@]}" || fail "the health check passes with no daemon"
start
[[ $(dtapp watch --once --json) == *trajectory/kept* ]] || fail "a restart lost a mission"
stop
echo "the image passed: not root, the demo, the health check both ways, and state across a restart"
