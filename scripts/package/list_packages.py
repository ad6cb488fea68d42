# SPDX-License-Identifier: GPL-2.0
"""list_packages.py ROOT IMAGE: writes IMAGE/packages.tsv, and each licence in IMAGE/licences.

Standard input holds dpkg's record of each package that is in ROOT.
"""

import re
import shutil
import sys
from email.message import Message
from email.parser import HeaderParser
from pathlib import Path

COLUMNS = ("package", "version", "licences", "source")
VERSION = Path(__file__).resolve().parents[2] / "VERSION"


def sources(record: Message) -> list[str]:
    """The source package, and those whose code was built in, each as NAME=VERSION."""
    name, _, version = record.get("Source", record["Package"]).partition(" ")
    embedded = " ".join(record.get(field, "") for field in ("Built-Using", "Static-Built-Using"))
    return [f"{name}={version.strip('()') or record['Version']}",
            *(f"{name}={version}" for name, version in re.findall(r"(\S+) \(= (\S+)\)", embedded))]


def licences(copyright_text: str) -> list[str]:
    """The names in a machine-readable copyright file, or else the common licences that it cites."""
    fields = re.findall(r"(?m)^License: *(\S.*)", copyright_text)
    names = [name for field in fields for name in re.split(r",? +(?:or|and) +|, +", field.strip())]
    cited = re.findall(r"/usr/share/common-licenses/([\w.+-]*[\w+])", copyright_text)
    return list(dict.fromkeys(names or cited))


def row(record: Message, root: Path, kept: Path) -> tuple[str, ...]:
    name = record["Package"]
    copyright_file = root / "usr/share/doc" / name / "copyright"
    if copyright_file.is_file():
        shutil.copyfile(copyright_file, kept / name)
        named = ", ".join(licences(copyright_file.read_text(errors="replace")))
        named = named or f"see licences/{name}"
    else:
        named = "not stated"
    return name, record["Version"], named, " ".join(dict.fromkeys(sources(record)))


def main(root: Path, image: Path) -> None:
    kept = image / "licences"
    shutil.copytree(root / "usr/share/common-licenses", kept / "common-licenses")
    records = [HeaderParser().parsestr(text.strip()) for text in sys.stdin.read().split("\n\n")
               if text.strip()]
    rows = [row(record, root, kept) for record in records
            if record.get("Status", "installed").split()[-1] == "installed"]
    version = VERSION.read_text().strip()
    rows.append(("secata", version, "GPL-2", f"secata-{version}-source.tar.gz"))
    (image / "packages.tsv").write_text("".join("\t".join(cells) + "\n"
                                                for cells in [COLUMNS, *sorted(rows)]))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
