# SPDX-License-Identifier: GPL-2.0
"""The benchmark, which scripts/bench runs in the guest."""
