#!/usr/bin/env bash
# Has an outside tool audit plans for the paper's cities, where it and they are at hand.
set -euo pipefail

shared=../shared
if [[ ! -f $shared/tools/audit.py ]]; then
    echo "skipped: $shared is absent"
    exit 0
fi
pip install --quiet numpy scipy

audit() {
    local rules=$1 map=$shared/data/unetyemu/$2.3dmap scenario=$shared/data/unetyemu/$3.3dscen
    target/debug/dtapp plan --rules "$rules" --map "$map" --scenario "$scenario" --out target/audited.json
    python "$shared/tools/audit.py" "$map" "$scenario" target/audited.json --rules "$rules"
}

audit paper campus campus-100
audit paper linkoping linkoping-1000
audit paper linkoping-4-zones linkoping-1000
audit flyable campus campus-100
audit flyable linkoping linkoping-1000
audit flyable linkoping-4-zones linkoping-1000
