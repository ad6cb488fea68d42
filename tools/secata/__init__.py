# SPDX-License-Identifier: GPL-2.0
"""The parts of secatactl. Every rule about drives is the module's; these only ask and report."""
