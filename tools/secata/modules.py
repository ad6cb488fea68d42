# SPDX-License-Identifier: GPL-2.0
"""Loading the kernel's modules that a drive behind libata needs."""

import errno
import os
from pathlib import Path

from .errors import Failure

# What shows that each is there, be it built in or loaded.
LIBATA = {
    "libata": Path("/sys/module/libata"),
    "sd_mod": Path("/sys/bus/scsi/drivers/sd"),
    "sg": Path("/sys/class/scsi_generic"),
}
# Without it the drive lacks only /dev/sgN.
OPTIONAL = "sg"


def modprobe(names: list[str]) -> str:
    """Returns its first complaint, if it has one."""
    # These are slow to import, and most runs of secatactl do not need them.
    import shutil
    import subprocess

    program = shutil.which("modprobe", path=f"{os.environ.get('PATH', '')}:/usr/sbin:/sbin")
    if not program:
        return "modprobe is not installed"
    result = subprocess.run([program, "--all", *names], stderr=subprocess.PIPE, text=True)
    return result.stderr.partition("\n")[0]


def load_libata() -> None:
    missing = [name for name, sign in LIBATA.items() if not sign.exists()]
    if set(missing) - {OPTIONAL} and os.geteuid():
        raise PermissionError(errno.EPERM, "loading libata needs root")
    complaint = modprobe(missing) if missing else ""
    for name in missing:
        if name != OPTIONAL and not LIBATA[name].exists():
            raise Failure(f"--attach libata needs the module {name}, which did not load"
                          + (f": {complaint}" if complaint else ""))
