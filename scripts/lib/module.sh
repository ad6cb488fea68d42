# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Builds the module into build/VARIANT/. The variants are:
#   stock, debug, uml  for the kernel of that name
#   small, kunit       with the KUnit suites, for the small and the debug kernel
#   clippy             only checked, against the stock kernel, whose own build must not wait for clippy

declare -A VARIANT_KERNEL=([stock]=stock [debug]=debug [uml]=uml [small]=small [kunit]=debug [clippy]=stock)
declare -A VARIANT_ROOT=([stock]=base [debug]=clang [uml]=base [small]=lint [kunit]=clang [clippy]=lint)
declare -A VARIANT_FLAGS=(
	[stock]="CONFIG_DEBUG_INFO_BTF_MODULES= CONFIG_DEBUG_INFO="
	[debug]="LLVM=1 CLIPPY=1"
	[uml]="ARCH=um"
	[small]="CLIPPY=1 SECATA_KUNIT=1"
	[kunit]="LLVM=1 CLIPPY=1 SECATA_KUNIT=1"
	[clippy]="CLIPPY=1 KRUSTFLAGS=-Copt-level=0 CONFIG_DEBUG_INFO="
)
declare -A VARIANT_TARGET=([clippy]=rust/secata.ll)

source_digest() {
	(cd "$CHECKOUT" && find Kbuild VERSION rust -type f -print0 | LC_ALL=C sort -z | xargs -0 sha256sum)
}

# build_folder NAME: a series that is not the newest has its own, so that two can be built at once.
build_folder() {
	local source series
	source=$(kernel_source)
	series=$(<"$source/series")
	if [[ $series == "$(supported_series | sed -n 1p)" ]]; then echo "$CHECKOUT/build/$1"; else echo "$CHECKOUT/build/$1-$series"; fi
}

# build_module VARIANT [DIR]: builds it if it is stale, and copies it to DIR.
build_module() {
	local variant=$1 copy=${2:-} out kernel root flags key lock
	out=$(build_folder "$variant")
	kernel=$(kernel "${VARIANT_KERNEL[$variant]}")
	root=$(root "${VARIANT_ROOT[$variant]}")
	read -ra flags <<<"${VARIANT_FLAGS[$variant]}"
	[[ $CHECKOUT != *[[:space:]:]* ]] ||
		die "the kernel's build system cannot work in '$CHECKOUT': move it to a path with no space or colon"
	mkdir -p "$out"
	exec {lock}>"$out.lock"
	flock "$lock"
	key=$(key_of "$kernel" "${flags[@]}" "$(source_digest)")
	if ! grep -qsx "$key" "$out/key"; then
		# Every object is compiled again, so that build.log holds all the warnings that lint looks for.
		find "$out" \( -name key -o -name '*.o' -o -name '*.ll' -o -name '*.ko' \) -delete
		say "building the module ($variant)"
		if ! in_root "$root" -- make -s -C "$kernel/build" "M=$CHECKOUT" "MO=$out" "-j$(nproc)" \
			"${flags[@]}" "${VARIANT_TARGET[$variant]:-modules}" >"$out/build.log" 2>&1 </dev/null; then
			cat "$out/build.log" >&2
			[[ -z ${SECATA_SERIES:-} ]] || check_series "$SECATA_SERIES"
			die "the module did not build. The log is $out/build.log"
		fi
		cat "$out/build.log" >&2
		echo "$key" >"$out/key"
	fi
	[[ -z $copy ]] || cp "$out"/*.ko "$copy"
	exec {lock}>&-
}

# builds_without_warning VARIANT...: shows the log of the first that does not.
builds_without_warning() {
	local variant log
	for variant; do
		log=$(build_folder "$variant")/build.log
		(build_module "$variant") 2>/dev/null &
		wait $! && ! grep -qi warning "$log" && continue
		cat "$log"
		return 1
	done
}
