# Sourced by the other scripts. `prepare [EXTRAS]` makes .venv, or brings it up to date.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
bin=$root/.venv/bin
[[ $OSTYPE == msys* || $OSTYPE == cygwin* ]] && bin=$root/.venv/Scripts

find_python() {
  for python in "${PYTHON:-python3}" python python3.11 python3.12 python3.13 python3.14; do
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && return
  done
  echo "carp-gis needs Python 3.11 or newer. Install it, or name it in PYTHON." >&2
  exit 1
}

prepare() {
  local extras=${1:-} state
  local stamp=$root/.venv/installed${extras:+-$extras}
  state="$root $(cat "$root/pyproject.toml" "$root/constraints.txt" | cksum)"
  [[ -f $stamp && $(<"$stamp") == "$state" ]] && return
  echo "Installing into $root/.venv. This happens once." >&2
  if ! "$bin/python" -m pip --version >/dev/null 2>&1; then
    find_python
    "$python" -m venv --clear "$root/.venv"
  fi
  (cd "$root" && "$bin/python" -m pip install --quiet --disable-pip-version-check \
    --constraint constraints.txt --editable ".${extras:+[$extras]}") >&2
  echo "$state" >"$stamp"
}
