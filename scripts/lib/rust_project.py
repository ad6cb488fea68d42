# SPDX-License-Identifier: GPL-2.0
"""rust_project.py PROJECT ROOT SYSROOT BINDINGS: prints the module's rust-project.json.

PROJECT is the one that the kernel's build made for its own crates, inside the Debian root ROOT.
"""

import json
import sys
from pathlib import Path
from typing import Any

SOURCE = Path(__file__).resolve().parents[2] / "rust"
DEPENDENCIES = ("core", "kernel", "pin_init", "zerocopy", "zerocopy_derive")
# The stock kernel compiles the most of the module, but has no KUnit.
KUNIT = ["CONFIG_KUNIT", 'CONFIG_KUNIT="y"']


def module_crate(crates: list[dict[str, Any]], bindings: Path) -> dict[str, Any]:
    index = {crate["display_name"]: number for number, crate in enumerate(crates)}
    return {
        "display_name": "secata",
        "root_module": str(SOURCE / "secata.rs"),
        "is_workspace_member": True,
        "edition": "2021",
        "deps": [{"crate": index[name], "name": name} for name in DEPENDENCIES],
        "cfg": [*crates[index["kernel"]]["cfg"], "MODULE", "secata_kunit"],
        "env": {"RUST_MODFILE": "secata", "SECATA_BINDINGS": str(bindings)},
        "source": {"include_dirs": [str(SOURCE), str(bindings.parent)], "exclude_dirs": []},
    }


def main(kernel_project: Path, root: Path, sysroot: Path, bindings: Path) -> None:
    crates = json.loads(kernel_project.read_text())["crates"]
    for crate in crates:
        crate["is_workspace_member"] = False
        if crate["root_module"].startswith("/usr/"):
            crate["root_module"] = f"{root}{Path(crate['root_module']).resolve()}"
        if crate["display_name"] == "kernel":
            crate["cfg"] += KUNIT
    crates.append(module_crate(crates, bindings))
    json.dump({"sysroot": str(sysroot), "crates": crates}, sys.stdout, indent=1)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
