# SPDX-License-Identifier: GPL-2.0
"""What the guest tests share: SG_IO, ATA commands, drives, clients and the kernel log."""
