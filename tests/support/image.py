# SPDX-License-Identifier: GPL-2.0
"""The image, on a host that has nothing else."""

import subprocess
from pathlib import Path

from .checkout import CHECKOUT, output

PLAIN_HOST = Path(__file__).with_name("plain-host")
NAME = f"secata-vm-{(CHECKOUT / 'VERSION').read_text().strip()}"


def build():
    return Path(output("make", "--no-print-directory", "image"))


def unpack(archive, folder):
    """Returns the image's folder, which only root may write to."""
    folder.mkdir()
    subprocess.run(["tar", "-xf", archive, "-C", folder], check=True)
    return folder / NAME
