# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Builds the module into build/VARIANT/, where VARIANT is stock, debug or kunit.

declare -A VARIANT_KERNEL=([stock]=stock [debug]=debug [kunit]=debug)
declare -A VARIANT_FLAGS=(
	[stock]="CONFIG_DEBUG_INFO_BTF_MODULES="
	[debug]="LLVM=1 CLIPPY=1"
	[kunit]="LLVM=1 CLIPPY=1 SECATA_KUNIT=1"
)

source_digest() {
	(cd "$CHECKOUT" && find Kbuild VERSION rust -type f -print0 | LC_ALL=C sort -z | xargs -0 sha256sum)
}

# build_module VARIANT [DIR]: builds it if it is stale, and copies it to DIR.
build_module() {
	local variant=$1 copy=${2:-} out=$CHECKOUT/build/$1 kernel root flags key lock
	kernel=$(kernel "${VARIANT_KERNEL[$variant]}")
	root=$(root "${KERNEL_ROOT[${VARIANT_KERNEL[$variant]}]}")
	read -ra flags <<<"${VARIANT_FLAGS[$variant]}"
	[[ $CHECKOUT != *[[:space:]:]* ]] ||
		die "the kernel's build system cannot work in '$CHECKOUT': move it to a path with no space or colon"
	mkdir -p "$out"
	exec {lock}>"$out.lock"
	flock "$lock"
	key=$(key_of "$kernel" "${flags[@]}" "$(source_digest)")
	if ! grep -qsx "$key" "$out/key"; then
		# Every object is compiled again, so that build.log holds all the warnings that lint looks for.
		find "$out" \( -name key -o -name '*.o' -o -name '*.ko' \) -delete
		say "building the module ($variant)"
		if ! in_root "$root" -- make -s -C "$kernel/build" "M=$CHECKOUT" "MO=$out" "-j$(nproc)" \
			"${flags[@]}" modules >"$out/build.log" 2>&1 </dev/null; then
			cat "$out/build.log" >&2
			die "the module did not build. The log is $out/build.log"
		fi
		cat "$out/build.log" >&2
		echo "$key" >"$out/key"
	fi
	[[ -z $copy ]] || cp "$out"/*.ko "$copy"
	exec {lock}>&-
}
