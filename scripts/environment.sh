# Sourced by the other scripts. `prepare [EXTRAS [PIP ARGUMENTS]]` makes .venv, or brings it up to date.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

use_environment() { # FOLDER LOCK
  venv=$root/$1 lock=$2 bin=$root/$1/bin
  if [[ $OSTYPE == msys* || $OSTYPE == cygwin* ]]; then bin=$venv/Scripts; fi
}
use_environment .venv constraints.txt

find_python() {
  for python in "${PYTHON:-python3}" python python3.11 python3.12 python3.13 python3.14; do
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && return
  done
  echo "carp-gis needs Python 3.11 or newer. Install it, or name it in PYTHON." >&2
  exit 1
}

prepare() {
  local extras=${1:-} state
  local stamp=$venv/installed${extras:+-$extras}
  state="$root $(cat "$root/pyproject.toml" "$root/$lock" | cksum)"
  [[ -f $stamp && $(<"$stamp") == "$state" ]] && return
  echo "Installing into $venv. This happens once." >&2
  if ! "$bin/python" -m pip --version >/dev/null 2>&1; then
    find_python
    "$python" -m venv --clear "$venv"
  fi
  (cd "$root" && "$bin/python" -m pip install --quiet --disable-pip-version-check \
    --constraint "$lock" --editable ".${extras:+[$extras]}" "${@:2}") >&2
  echo "$state" >"$stamp"
}
