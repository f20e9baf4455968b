# shellcheck shell=bash
# Configuring and making. Sourced from the top of the checkout, after packages.sh.

SANITIZERS="-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer"

# build_in FOLDER CFLAGS [TARGET...]
build_in() {
  local folder=$1 flags=$2 source=$PWD target
  shift 2
  mkdir -p "$folder" m4
  [ configure -nt configure.ac ] || autoreconf --install --force >build/autoreconf.log 2>&1 ||
    { cat build/autoreconf.log >&2; return 1; }
  [ -e "$folder/Makefile" ] ||
    (cd "$folder" && "$source/configure" --quiet --enable-werror CFLAGS="$flags" \
      --with-collectd="$UNPACKED/usr/include/collectd") >&2
  for target; do
    make -s -C "$folder" -j "$(nproc)" LIBTOOLFLAGS=--silent "$target" >"$folder/make.log"
  done
}

build_release() { build_in build "-O3 -g" all "$@"; }
build_sanitized() { build_in build/asan "-O2 -g $SANITIZERS" all "$@"; }
build_thread_sanitized() { build_in build/tsan "-O1 -g -fsanitize=thread" "$@"; }
