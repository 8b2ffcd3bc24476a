#!/usr/bin/env bash
# usage: run.sh NODE...
# Runs budget.nodes.js with each of these Node programs, or else with the one on the path.
set -euo pipefail
cd "$(dirname "$0")/../.."
for node in "${@:-node}"; do
  "$node" node_modules/mocha/bin/mocha.js --no-config --timeout 600000 test/nodes/budget.nodes.js
done
