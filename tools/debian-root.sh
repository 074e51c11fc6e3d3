# shellcheck shell=bash
# Sourced after packages.sh: Debian file trees under build/, from the machine's own package source.

debian_mirror() {
  local mirror
  as_root apt-get update -qq >&2
  # shellcheck disable=SC2016  # apt expands it
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
  if [[ -z $mirror ]]; then
    echo "None of apt's sources is a Debian archive, so no Debian tree can be made." >&2
    return 1
  fi
  echo "$mirror"
}

# debian_root NAME SUITE [MMDEBSTRAP OPTION]...: makes build/NAME, unless the same arguments already
# have. An option may say MIRROR for the archive's address.
debian_root() {
  local tree=${root:?}/build/$1 suite=$2 recipe="${*:2}" mirror
  shift 2
  mkdir -p "$root/build"
  {
    flock 8
    [[ -e $tree.recipe && $(<"$tree.recipe") == "$recipe" && -d $tree ]] && return
    need_packages mmdebstrap
    mirror=$(debian_mirror) || return
    echo "Making $tree from Debian $suite" >&2
    as_root rm -rf --one-file-system "$tree" "$tree.recipe"
    # A mount namespace of its own leaves nothing mounted in the tree, even if this is killed.
    as_root unshare --mount mmdebstrap --mode=root --dpkgopt=force-unsafe-io \
      --aptopt="$(apt-config dump Acquire::http Acquire::https Acquire::Check-{Date,Valid-Until})" \
      "${@//MIRROR/$mirror}" "$suite" "$tree" "$mirror" >"$tree.log" 2>&1 || {
      tail -n 30 "$tree.log" >&2
      return 1
    }
    echo "$recipe" >"$tree.recipe"
  } 8>"$tree.lock"
}
