#!/usr/bin/env bash
# Has an outside tool audit plans for the paper's cities and for generated ones.
set -euo pipefail

shared=../shared
pip install --quiet numpy scipy

# The greatest share of a flyable plan's distance that may be flown within 3 m of the ground.
most_low_share=0.03
unetyemu=$shared/data/unetyemu

audit() {
    local rules=$1 map=$2.3dmap scenario=$3.3dscen
    target/debug/dtapp plan --rules "$rules" --map "$map" --scenario "$scenario" --out target/audited.json
    python "$shared/tools/audit.py" "$map" "$scenario" target/audited.json --rules "$rules" "${@:4}" |
        tee target/audit.json
}

audit_flyable() {
    audit flyable "$1" "$2" --heights
    python - "$most_low_share" <<'PYTHON'
import json, sys
share = json.load(open("target/audit.json"))["low_share"]
sys.exit(f"low_share is {share}, over {sys.argv[1]}" if share > float(sys.argv[1]) else 0)
PYTHON
}

audit_city() {
    target/debug/dtapp generate city --out target/audited "$@"
    audit_flyable target/audited target/audited
}

audit paper $unetyemu/campus $unetyemu/campus-100
audit paper $unetyemu/linkoping $unetyemu/linkoping-1000
audit paper $unetyemu/linkoping-4-zones $unetyemu/linkoping-1000
audit_flyable $unetyemu/campus $unetyemu/campus-100
audit_flyable $unetyemu/linkoping $unetyemu/linkoping-1000
audit_flyable $unetyemu/linkoping-4-zones $unetyemu/linkoping-1000

couriers=(--horizon 900 --speed "10,20" --radius "0.5,1.5")
audit_city "${couriers[@]}" --size 1000,1000,60 --missions 300 --hubs 3 --zones 0
audit_city "${couriers[@]}" --size 2000,2000,100 --missions 1000 --hubs 10 --zones 4
audit_city --missions 500
audit_city --size 400,400,25 --missions 500 --hubs 0 --horizon 30 --speed 5,8 --radius 0.5,1 --zones 0 --seed 3
