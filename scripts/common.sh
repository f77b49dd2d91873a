# Defines the functions and package lists that the scripts share. These functions write all their messages to standard
# error.
# shellcheck shell=bash

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Debian 12's default Boost is too old, so it needs libboost-url1.81-dev. Later Debian releases have no package of that
# name.
boost_package() {
  if grep -qsx 'VERSION_CODENAME=bookworm' /etc/os-release; then echo libboost-url1.81-dev; else echo libboost-url-dev; fi
}

program_packages=(g++ cmake ninja-build libhwy-dev libxxhash-dev libtbb-dev libfmt-dev libcctz-dev tzdata
  libsimdjson-dev libisal-dev libzstd-dev liblz4-dev libbz2-dev libarchive-dev libre2-dev libsqlite3-dev libroaring-dev
  libnats-dev pkgconf python3-dev python3-pip "$(boost_package)")
# shellcheck disable=SC2034 # Other scripts use it.
test_packages=("${program_packages[@]}" libgtest-dev libgmock-dev zlib1g-dev curl git openssl python3 xz-utils bzip2 lz4 zip)

say() {
  echo "$*" >&2
}

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# A failure is ignored, so that one unreachable apt source does not block the packages of the other sources.
update_package_lists() {
  as_root apt-get update -qq </dev/null >&2 || true
}

# Installs any of the named Debian packages that are missing. On other systems it only prints their names.
need_packages() {
  if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    [[ -d $root/build ]] || say "This is not Debian, so install your system's versions of: $*"
    return
  fi
  local installed package missing=()
  installed=$(dpkg-query --show --showformat='${db:Status-Status} ${Package}\n' "$@" 2>/dev/null || true)
  for package in "$@"; do
    [[ $installed$'\n' == *"installed $package"$'\n'* && $installed$'\n' != *"-installed $package"$'\n'* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  if ((EUID != 0)) && ! command -v sudo >/dev/null; then
    say "Packages are missing. As root, run: apt-get install ${missing[*]}"
    return 1
  fi
  say "Installing ${missing[*]}"
  update_package_lists
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends "${missing[@]}" </dev/null >&2
}

# Unpacks Debian packages into build/servers, and installs the libraries that they need. Installing the
# packages themselves would start their services.
need_servers() {
  local folder=$root/build/servers package
  for package in "$@"; do
    [[ ! -e $folder/$package.unpacked ]] || continue
    say "Unpacking $package into $folder"
    mkdir -p "$folder"
    (
      cd "$folder" || exit
      local download=(apt-get -qq -o "APT::Sandbox::User=$(id -un)" download "$package")
      "${download[@]}" 2>/dev/null || { update_package_lists && "${download[@]}"; }
      # shellcheck disable=SC2046 # One word for each library that it needs.
      need_packages libc6 $(dpkg-deb --field "$package"_*.deb Depends | grep -oP '(^|, )\Klib[^ ,]+')
      dpkg-deb --extract "$package"_*.deb . && rm "$package"_*.deb && touch "$package.unpacked"
    ) </dev/null >&2
  done
}

# Usage: need_python NAME PACKAGE...
# Installs packages from PyPI into a virtual environment of that name under build/, and sets $python to its interpreter.
need_python() {
  local venv=$root/build/python/$1
  shift
  python=$venv/bin/python
  [[ $(cat "$venv/packages" 2>/dev/null) != "$*" ]] || return 0
  need_packages python3-venv || return
  say "Installing $* into $venv"
  python3 -m venv "$venv" && "$python" -m pip install --quiet "$@" </dev/null >&2 && echo "$*" >"$venv/packages"
}

# Unpacks pyarrow's wheel into build/arrow, for the libraries that read Parquet. The program works without them, so a
# failure is not an error, and is tried again only if the argument is --again, and not --once.
need_arrow() {
  local folder=$root/build/arrow wanted=$root/ingest/readers/arrow/plugin/requirements.txt cache
  if cmp -s "$wanted" "$folder/installed" || [[ -e $folder/failed && ${1:-} != --again ]]; then return; fi
  mkdir -p "$root/build"
  {
    if command -v flock >/dev/null; then flock 9; fi
    ! cmp -s "$wanted" "$folder/installed" || return 0
    say "Installing $(cat "$wanted") into $folder, to read Parquet"
    rm -rf "$folder" && mkdir "$folder"
    if PIP_ROOT_USER_ACTION=ignore python3 -m pip install --quiet --disable-pip-version-check --retries 1 --no-deps --no-compile --only-binary :all: \
      --target "$folder" --requirement "$wanted" </dev/null >&2; then
      cp "$wanted" "$folder/installed"
      # This makes each existing build configure itself again, and find the libraries.
      for cache in "$root"/build/*/CMakeCache.txt; do touch -c "$cache"; done
    else
      touch "$folder/failed"
      say "That failed, so headcount will not read Parquet or Arrow files. Delete $folder to try again."
    fi
  } 9>"$root/build/.arrow-lock"
}

# Sets $python to an interpreter with all that building and testing the Python package needs.
need_python_tools() {
  # shellcheck disable=SC2046 # One word for each package.
  need_python bindings $(cat "$root/ingest/readers/arrow/plugin/requirements.txt") 'nanobind>=3.1,<4' nanobind-backend pytest \
    numpy pandas polars duckdb
}

# Usage: build PRESET TARGETS [CMAKE_FLAG...]
# TARGETS has one target on each line. The function prints nothing if the targets are up to date. It takes a lock, so
# that two commands in one pipeline can both call it.
build() {
  local preset=$1 folder=$root/build/$1 targets log
  mapfile -t targets <<<"$2"
  shift 2
  mkdir -p "$folder"
  {
    if command -v flock >/dev/null; then flock 9; fi
    if (($# > 0)) || [[ ! -f $folder/build.ninja ]]; then
      log=$(cd "$root" && cmake --preset "$preset" "$@" 2>&1) || {
        say "$log"
        return 1
      }
    fi
    [[ $(ninja -C "$folder" -n "${targets[@]}") == *"no work to do"* ]] || ninja -C "$folder" "${targets[@]}" >&2
  } 9>"$folder/.lock" </dev/null
}
