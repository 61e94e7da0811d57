#!/usr/bin/env bash
# Runs the tests, setting up first if need be. Arguments go to pytest.
set -euo pipefail
extras="[dev]"
source "$(dirname "$0")/scripts/setup.sh"
cd "$root"
exec "$venv/bin/python" -m pytest "$@"
