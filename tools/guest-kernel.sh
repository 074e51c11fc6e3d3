# shellcheck shell=bash
# Sourced by tools/guest: Debian's cloud kernels, unpacked under build/kernels and never installed.

kernels=${root:?}/build/kernels

# dependencies PACKAGE PATTERN
dependencies() {
  apt-cache depends "$1" 2>/dev/null | awk -v pattern="$2" '/Depends:/ && $2 ~ pattern { print $2 }'
}

# kernel_release SERIES: what `uname -r` says in the newest cloud kernel of that series. Its headers
# and its unsigned image are published together. The signed image and the metapackages come later, and
# until then they name a release whose headers are gone.
kernel_release() {
  apt-cache search --names-only "^linux-headers-${1//./[.]}[.].*-cloud-amd64\$" |
    sed 's/^linux-headers-//; s/ .*//' | sort -V | tail -n 1 | grep .
}

# The newest kernel lies in tools/newest's chroot, as does the compiler that its modules need.
link_newest_kernel() {
  local tree=$kernels/newest release
  release=$("$root/tools/newest" ls /usr/lib/modules) || fail "there is no chroot with the newest kernel"
  [[ $(readlink "$tree/vmlinuz") == */vmlinuz-$release ]] && return
  rm -rf "$tree"
  mkdir "$tree"
  ln -s "/usr/src/linux-headers-$release" "$tree/headers"
  ln -s "../../newest/usr/lib/modules/$release/kernel" "$tree/drivers"
  ln -s "../../newest/boot/vmlinuz-$release" "$tree/vmlinuz"
}

# fetch_kernel SERIES: fills $kernels/SERIES, where vmlinuz, headers and drivers lead to the parts.
fetch_kernel() {
  local tree=$kernels/$1 release parts package
  if [[ $1 == newest ]]; then
    link_newest_kernel
    return
  fi
  [[ -e $tree/vmlinuz ]] && return
  if ! release=$(kernel_release "$1"); then
    as_root apt-get update -qq >&2
    release=$(kernel_release "$1") ||
      fail "apt offers no cloud kernel $1. Debian 12 with its security updates has 6.1 and 6.12."
  fi
  echo "Fetching Linux $release" >&2
  mapfile -t parts < <(dependencies "linux-headers-$release" '^linux-(headers-.*-common|kbuild-)')
  rm -rf "$tree"
  mkdir -p "$tree"
  (cd "$tree" && apt-get download -qq "linux-image-$release-unsigned" "linux-headers-$release" \
    "${parts[@]}") >&2
  for package in "$tree"/*.deb; do
    dpkg-deb -x "$package" "$tree"
    rm "$package"
  done
  ln -s "usr/src/linux-headers-$release" "$tree/headers"
  ln -s "$(cd "$tree" && find . -type d -path "*/modules/$release/kernel")" "$tree/drivers"
  # The packaged Makefile names its other half by the path that it has when installed.
  # shellcheck disable=SC2016
  sed -i 's|/usr/src/|$(dir $(realpath $(lastword $(MAKEFILE_LIST))))../|' "$tree/headers/Makefile"
  ln -s "boot/vmlinuz-$release" "$tree/vmlinuz"
}

# build_module SERIES: makes $kernels/SERIES/module/twcore.ko. Any word from GCC or sparse fails it.
build_module() {
  local output=$kernels/$1/module sum log make=(make C=1)
  # Debian's newest headers lack a script without which the kernel's build does not run sparse.
  [[ $1 != newest ]] || make=("$root/tools/newest" make)
  sum=$(cat "$root"/kmod/{Kbuild,*.[ch]} | sha256sum)
  [[ -e $output/sum && $(<"$output/sum") == "$sum" ]] && return
  echo "Building the module for Linux $1" >&2
  mkdir -p "$output"
  rm -f "$output"/{sum,*.[cho]}
  cp "$root"/kmod/{Kbuild,*.[ch]} "$output"
  # Type information for BPF would need pahole and the kernel's debug image.
  if ! log=$("${make[@]}" -s -C "$kernels/$1/headers" M="$output" W=1 CONFIG_DEBUG_INFO_BTF_MODULES= \
    modules 2>&1) || [[ $log ]]; then
    echo "$log" >&2
    fail "the module does not build cleanly for Linux $1"
  fi
  echo "$sum" >"$output/sum"
}
