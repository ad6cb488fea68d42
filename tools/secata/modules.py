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


def modprobe(*arguments: str) -> str:
    """Returns its first complaint, if it has one."""
    # These are slow to import, and most runs of secatactl do not need them.
    import shutil
    import subprocess

    program = shutil.which("modprobe", path=f"{os.environ.get('PATH', '')}:/usr/sbin:/sbin")
    if not program:
        return "modprobe is not installed"
    result = subprocess.run([program, *arguments], stderr=subprocess.PIPE, text=True)
    return result.stderr.partition("\n")[0]


def load_libata() -> None:
    missing = [name for name, sign in LIBATA.items() if not sign.exists()]
    if set(missing) - {OPTIONAL} and os.geteuid():
        raise PermissionError(errno.EPERM, "loading libata needs root")
    if "libata" in missing:
        # sedutil needs it, and it cannot be set later. A failure shows again below.
        modprobe("libata", "allow_tpm=1")
    complaint = modprobe("--all", *missing) if missing else ""
    for name in missing:
        if name != OPTIONAL and not LIBATA[name].exists():
            raise Failure(f"--attach libata needs the module {name}, which did not load"
                          + (f": {complaint}" if complaint else ""))


def libata_refuses_trusted(disk: str) -> bool:
    """Whether `disk` is behind a libata that passes no TRUSTED SEND or RECEIVE through."""
    allow_tpm = LIBATA["libata"] / "parameters/allow_tpm"
    return disk.startswith("/dev/sd") and allow_tpm.read_text().strip() == "0"
