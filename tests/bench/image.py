# SPDX-License-Identifier: GPL-2.0
"""How long the image takes on a host that has only Debian 12's QEMU."""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

from .devices import run
from .figures import Row, Table
from .rounds import Load, Plan

PLAIN_HOST = Path(__file__).parents[1] / "support/plain-host"
JOBS = {"boot, and power off": "true", "the hdparm flow": "examples/demo"}
TARGET_SECONDS = {"the hdparm flow, on QEMU": 10, "boot, and power off, on UML": 1}


def seconds(image: Path, machine: str, command: str) -> float:
    """The clock runs on that host, because entering it is no part of a user's wait."""
    runner = f"./secata-vm --machine {machine} --timeout 300"
    timed = f"TIMEFORMAT=%R; time {runner} {command} >/dev/null"
    result = subprocess.run([PLAIN_HOST, image, "bash", "-c", timed],
                            stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    if result.returncode:
        raise SystemExit(result.stderr)
    return float(result.stderr.split()[-1])


def start_to_finish(plan: Plan) -> Table:
    archive = run("scripts/package/build-image")
    with tempfile.TemporaryDirectory() as folder:
        image = Path(folder)
        run("tar", "-xf", archive, "-C", folder, "--strip-components=1")
        image.chmod(0o755)
        samples = plan.measure({
            f"{job}, on {machine}": partial(seconds, image, machine.lower(), command)
            for machine in ("QEMU", "UML") for job, command in JOBS.items()
        }, 6)
    rows = [Row(name, times, "s", at_most=TARGET_SECONDS.get(name))
            for name, times in samples.items()]
    size = Path(archive).stat().st_size / 2**20
    return Table(f"The image, of {size:.0f} MiB, as nobody on Debian 12", {}, "s", rows)


LOADS: dict[str, Load] = {"image": start_to_finish}
