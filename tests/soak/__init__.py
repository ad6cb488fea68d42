# SPDX-License-Identifier: GPL-2.0
"""Malformed input, races and failing allocations, for the debug kernel.

Each part is a function of a `Round`. It makes its own drives, and asserts what must hold.
"""
