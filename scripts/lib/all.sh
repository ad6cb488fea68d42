# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash source-path=SCRIPTDIR
# The whole toolchain library.

. "$(dirname "${BASH_SOURCE[0]}")/common.sh"
. "$CHECKOUT/scripts/lib/privilege.sh"
. "$CHECKOUT/scripts/lib/roots.sh"
. "$CHECKOUT/scripts/lib/cargo.sh"
. "$CHECKOUT/scripts/lib/series.sh"
. "$CHECKOUT/scripts/lib/source.sh"
. "$CHECKOUT/scripts/lib/kernels.sh"
. "$CHECKOUT/scripts/lib/module.sh"
. "$CHECKOUT/scripts/lib/boot.sh"
. "$CHECKOUT/scripts/runner/qemu_hardware.sh"
. "$CHECKOUT/scripts/runner/kernel_log.sh"
. "$CHECKOUT/scripts/runner/supervisor.sh"
