# Downloads the ARM64 libraries that the arm64 preset needs. Source this file after common.sh.
# shellcheck shell=bash
# shellcheck disable=SC2154 # common.sh sets the variables that this file uses.

# Installing libraries of another architecture would upgrade dozens of the host's own. So apt runs with a separate state
# folder, and the packages are only extracted.
need_arm64_libraries() {
  local folder=$root/build/arm64-libraries wanted=() package link
  for package in "${test_packages[@]}"; do
    [[ $package != *-dev ]] || wanted+=("$package")
  done
  [[ $(cat "$folder/unpacked" 2>/dev/null) != "${wanted[*]}" ]] || return 0
  say "Unpacking ARM64 libraries into $folder"
  rm -rf "$folder"
  mkdir -p "$folder/lists/partial" "$folder/archives/partial" "$folder/root"
  local apt=(apt-get -qq --yes -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::State::status=/dev/null
    -o "Dir::State::lists=$folder/lists" -o "Dir::Cache=$folder" -o Debug::NoLocking=1 -o "APT::Sandbox::User=$(id -un)")
  "${apt[@]}" update </dev/null >&2 || true
  "${apt[@]}" install --download-only --no-install-recommends "${wanted[@]}" </dev/null >&2
  for package in "$folder"/archives/*.deb; do
    # The cross compiler brings its own C and C++ libraries.
    case ${package##*/} in
      libc6* | libc-* | libgcc* | libstdc++* | linux-libc*) ;;
      *) dpkg-deb --extract "$package" "$folder/root" ;;
    esac
  done
  while IFS= read -r -d '' link; do
    ln -sfn "$folder/root$(readlink "$link")" "$link"
  done < <(find "$folder/root" -type l -lname '/*' -print0)
  echo "${wanted[*]}" >"$folder/unpacked"
}
