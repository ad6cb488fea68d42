# SPDX-License-Identifier: GPL-2.0
"""The numbers of the HDIO_ ioctls."""

GETGEO, GET_IDENTITY, DRIVE_TASK, DRIVE_CMD = 0x0301, 0x030D, 0x031E, 0x031F
