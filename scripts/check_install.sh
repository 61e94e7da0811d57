#!/usr/bin/env bash
# Installs the last commit outside the checkout, from a wheel and from a git URL, and runs the halibut fit with each.
set -euo pipefail
extras=""
source "$(dirname "$0")/setup.sh"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

git clone --quiet "$root" clone
"$venv/bin/python" -m pip wheel --quiet --no-deps --wheel-dir wheels ./clone
rm -rf clone
for source in "$scratch"/wheels/*.whl "git+file://$root"; do
    echo "== $source"
    "$venv/bin/python" -m venv --clear environment
    environment/bin/python -m pip install --quiet "$source"
    environment/bin/bayes-aspm fit greenland-halibut --seed 1
done
