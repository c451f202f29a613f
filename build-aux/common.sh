# shellcheck shell=bash
# SPDX-License-Identifier: LGPL-2.1-or-later
#
# What the project's scripts share.

set -euo pipefail

source_dir=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

die() {
  echo "${0##*/}: $*" >&2
  exit 1
}

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

install_deps() {
  "$source_dir/build-aux/install-deps" "$@"
}

# Prints a command's output only if it fails.
quietly() {
  local output status=0
  output=$("$@" 2>&1) || status=$?
  ((status == 0)) || echo "$output" >&2
  return "$status"
}

# copy_sources FOLDER: copies the checkout, without builds or history.
copy_sources() {
  mkdir -p "$1"
  # The status is 1 if a folder changed meanwhile, as when another build starts in it.
  {
    tar -C "$source_dir" --exclude=./.git --exclude='./_build*' --exclude=./build \
      --exclude={node_modules,__pycache__,.mypy_cache} --warning=no-file-changed -c . || (($? == 1))
  } | tar -C "$1" --no-same-owner -x
}

# configure NAME [OPTION...]: sets build_dir to a build folder that has exactly these options.
configure() {
  build_dir=$source_dir/${LAPSE_BUILD_PREFIX:-_build}-$1
  shift
  local stamp=$build_dir/lapse-options
  if [[ ! -f $stamp || $(<"$stamp") != "$source_dir $*" ]]; then
    rm -rf "$build_dir"
    quietly meson setup "$build_dir" "$source_dir" "$@"
    echo "$source_dir $*" >"$stamp"
  fi
}

# build NAME [OPTION...]: configures and compiles.
build() {
  configure "$@"
  quietly ninja -C "$build_dir" --quiet
}

# run_tests 'SUITE...' [ARGUMENT...]: runs "meson test" in build_dir, which builds no more than
# the chosen tests need, and counts the cases. Fails if one of the suites passed none.
run_tests() {
  local suites logs=$build_dir/meson-logs status=0
  read -ra suites <<<"$1"
  shift
  # A wrapper puts its name into the log's.
  rm -f "$logs"/testlog*.json
  NINJA_STATUS='[building] ' meson test -C "$build_dir" --print-errorlogs "$@" |
    sed --unbuffered '/^\[building\] /d' || status=$?
  "$source_dir/build-aux/count-tests.py" "$logs"/testlog*.json "${suites[@]}" || status=$?
  return "$status"
}

# run_suites SUITE...: runs just these suites.
run_suites() {
  run_tests "$*" "${@/#/--suite=}"
}

# run_steps KIND NAME...: calls each function KIND_NAME in a subshell, then names those that failed.
run_steps() {
  local kind=$1 name status failed=()
  shift
  for name in "$@"; do
    declare -F "${kind}_$name" >/dev/null ||
      die "no $kind is named '$name'. Try: $(compgen -A function "${kind}_" | cut -d_ -f2- | xargs)"
  done
  for name in "$@"; do
    printf '== %s %s (at %d:%02d)\n' "$kind" "$name" $((SECONDS / 60)) $((SECONDS % 60))
    # As part of a condition, the subshell would carry on past a failed command.
    set +e
    (
      set -e
      "${kind}_$name"
    )
    status=$?
    set -e
    ((status == 0)) || failed+=("$name")
  done
  ((${#failed[@]} == 0)) || die "failed: ${failed[*]}"
}
