# shellcheck shell=bash
# Sourced by the scripts beside it: what the project needs from Debian or Ubuntu, and how to build.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# Installs those of the named packages that are missing, and says so.
need_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian or Ubuntu, so make sure that you have: $*" >&2
    return
  fi
  local package missing=()
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing missing packages: ${missing[*]}" >&2
  if ((EUID != 0)) && ! command -v sudo >/dev/null; then
    echo "That needs root. Ask for: apt-get install ${missing[*]}" >&2
    return 1
  fi
  as_root apt-get update -qq >&2
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# shellcheck disable=SC2034  # for the scripts that source this
build_packages=(g++ cmake ninja-build libcli11-dev libfmt-dev nlohmann-json3-dev libhwloc-dev
  libnuma-dev libboost-context-dev libdw-dev libmetis-dev libpugixml-dev libcereal-dev zlib1g-dev)
test_libraries=(libgtest-dev libgmock-dev libgsl-dev libeigen3-dev)
# shellcheck disable=SC2034
test_packages=("${test_libraries[@]}" python3 clang libopenmpi-dev openmpi-bin git pkgconf dpkg-dev
  file libjs-chart.js chromium doxygen gdb valgrind python3-simpy3 python3-pandas python3-tqdm
  python3-scipy python3-matplotlib python3-dev pybind11-dev python3-pip python3-setuptools
  python3-wheel)

# configure NAME [CMAKE OPTION]...: sets up build/NAME, and speaks only if that fails.
configure() {
  local log
  log=$(cmake -S "$root" -B "$root/build/$1" -G Ninja "${@:2}" 2>&1) || {
    echo "$log" >&2
    return 1
  }
}

# build NAME [TARGET]...
build() {
  ninja -C "$root/build/$1" "${@:2}" >&2
}
