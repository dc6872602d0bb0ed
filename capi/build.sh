#!/bin/sh
# Builds the C library. Usage: build.sh OUTPUT.a [RUST_TARGET]
# Honours CARGO, CARGO_TARGET_DIR and AR. Leaves OUTPUT.a alone when it is up to date.
set -eu

output=${1:?usage: build.sh OUTPUT.a [RUST_TARGET]}
target=${2:-}
here=$(cd "$(dirname "$0")" && pwd -P)
target_dir=${CARGO_TARGET_DIR:-$here/target}
ar=${AR:-ar}

"${CARGO:-cargo}" build --quiet --locked --release --manifest-path "$here/Cargo.toml" \
    --target-dir "$target_dir" ${target:+"--target=$target"}

# Cargo's archive also defines memcpy, sinf, software floating point and more, which would replace
# the C toolchain's for the whole program. Keep only the codec's own object.
whole=$target_dir/$target/release/libsidelink.a
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
object=$("$ar" t "$whole" | grep '^sidelink')
"$ar" p "$whole" "$object" >"$scratch/sidelink.o"
"$ar" rcs "$scratch/libsidelink.a" "$scratch/sidelink.o"

mkdir -p "$(dirname "$output")"
cmp -s "$scratch/libsidelink.a" "$output" || cp "$scratch/libsidelink.a" "$output"
