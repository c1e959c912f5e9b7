#!/usr/bin/env bash
# RotorPy flies the example's own ring, and then a shipped scenario, which `dtapp report` judges.
# The step before installs what it needs.
set -euo pipefail

dtapp=target/debug/dtapp example=clients/python/examples/rotorpy_loop
python $example --dtapp $dtapp --one-way --plot target/rotorpy.png

results=target/rotorpy
rm -rf $results && mkdir $results
mkfifo $results/ready
$dtapp serve --listen tcp/127.0.0.1:0 --state off --console off --margin 0.5 \
    --record $results/run.mcap >$results/ready &
daemon=$! player=
trap 'kill $daemon $player 2>/dev/null || true' EXIT
# serving dtapp/v1/default on tcp/127.0.0.1:7447
read -r _ _ _ endpoint <$results/ready

$dtapp play configs/scenarios/crossing.toml --connect "$endpoint" &
player=$!
python $example --connect "$endpoint"
wait $player
kill $daemon && wait $daemon
trap - EXIT

$dtapp report $results/run.mcap --min-done 100 --max-unreported 0 --max-tracking-error 0.5 \
    --json $results/report.json --junit $results/report.xml --html $results/report.html
