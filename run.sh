#!/usr/bin/env bash
# Runs bayes-aspm from this checkout, setting it up first if need be.
set -euo pipefail
extras=""
source "$(dirname "$0")/scripts/setup.sh"
exec "$venv/bin/bayes-aspm" "$@"
