# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Debian's cargo, for what runs on the host: the model's tests and the fuzzers.

# cargo_in ROOT ARG...: cargo in ROOT, reaching the network and trusting certificates as the host does.
cargo_in() {
	local root=$1 certificates=${SSL_CERT_FILE:-/etc/ssl/certs/ca-certificates.crt}
	local settings=("CARGO_HOME=$SECATA_CACHE/cargo-home" "CARGO_TARGET_DIR=$CHECKOUT/build/cargo")
	local libfuzzer=("$root"/usr/lib/llvm-*/lib/clang/*/lib/linux/libclang_rt.fuzzer-x86_64.a)
	shift
	settings+=("CUSTOM_LIBFUZZER_PATH=${libfuzzer[0]#"$root"}")
	[[ ! -f $certificates ]] || settings+=("CARGO_HTTP_CAINFO=/host$(realpath "$certificates")")
	# Several may start at once, and the copy is not atomic.
	(flock 9 && share_name_service "$root") 9<"$root/.complete"
	in_root "$root" -- env "${settings[@]}" cargo "$@"
}
