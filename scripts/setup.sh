# Sourced by run.sh and test.sh. Makes .venv if it is missing or out of date, and installs what $extras asks for.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv

# A virtual environment does not survive a move, so it records where it was made.
if [ ! -x "$venv/bin/python" ] || [ "$(cat "$venv/home" 2>/dev/null)" != "$root" ]; then
    # From the project's folder, so that pyenv reads .python-version.
    (
        cd "$root"
        for python in ${PYTHON:-python3.12 python3.13 python3 python}; do
            if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null; then
                echo "Creating .venv" >&2
                exec "$python" -m venv --clear "$venv"
            fi
        done
        echo "error: Python 3.12 or later is needed. Install it, or set PYTHON to its path." >&2
        exit 1
    )
    echo "$root" > "$venv/home"
fi

stamp=$venv/installed$extras
if ! cat "$root/pyproject.toml" "$root/constraints.txt" | cmp -s - "$stamp"; then
    echo "Installing into .venv (a minute or two, once)" >&2
    wanted=(--quiet --constraint "$root/constraints.txt" --editable "$root$extras")
    # uv, where there is one, takes seconds.
    { command -v uv >/dev/null && uv pip install --python "$venv/bin/python" "${wanted[@]}" >&2; } ||
        "$venv/bin/python" -m pip install "${wanted[@]}" >&2
    cat "$root/pyproject.toml" "$root/constraints.txt" > "$stamp"
fi
