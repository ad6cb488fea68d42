# SPDX-License-Identifier: GPL-2.0
"""Finding the reports of `hdparm -I` in a text, and making a block of each whole one."""

import re
import struct
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from typing import NamedTuple

from ..errors import Failure
from . import hdparm_lines as lines
from . import hdparm_names as names
from .block import ATAPI, MODEL, SERIAL, VALID, FoundDevice, Words, named_in, sealed
from .hdparm_lines import Draft

FIRST_LINE = (
    r"atadevice,with(?:non-)?removablemedia|compactflashatadevice(?:,with(?:non-)?removablemedia)?"
    r"|(?P<atapi>atapi[-/a-z8]{0,30},with(?:non-)?removablemedia)"
)
# People often leave out the first line. NVMe's reports have a model number too, but no standards.
START = re.compile(
    rf"(?:{FIRST_LINE})(?:.{{0,200}}?modelnumber:)?|modelnumber:(?=.{{0,400}}?standards:)"
)
FRAGMENT = re.compile(r"useraddressablesectors:|commands/features:|expired:securitycount")
OMISSION = re.compile(r"[\[(<. -]*(\.\.\.|…|snip\w*|cut|trimmed|truncated)[\])>. -]*", re.I)
# The first word of each string, and how many it has.
STRINGS = {
    "modelnumber:": (27, 20),
    "serialnumber:": (10, 10),
    "firmwarerevision:": (23, 4),
    "mediaserialnum:": (176, 20),
    "mediamanufacturer:": (196, 10),
}
LABEL = re.compile("|".join([*STRINGS, "transport:", "standards:"]))
# These bound the time that any text takes. A real report has at most about 200 items.
MOST_REPORTS = 32
MOST_ITEMS = 600
LONGEST_ITEM = 160  # In characters that are not spaces.


class Item(NamedTuple):
    """One thing that hdparm says. Most have a line each, until the text is wrapped."""

    start: int
    end: int
    apply: Callable[..., None]
    arguments: tuple[str, ...]


class Text:
    """A text without its spaces, and the way back to what was written."""

    def __init__(self, text: str) -> None:
        self._text = text
        self.squeezed = names.squeezed(text)
        self._places = [at for at, letter in enumerate(text) if letter not in names.IGNORED]
        self._line_ends = [bisect_left(self._places, at.start()) for at in re.finditer("\n", text)]
        self._line_ends.append(len(self.squeezed))

    def written(self, start: int, end: int) -> str:
        return self._text[self._places[start]:self._places[end - 1] + 1] if start < end else ""

    def line_end(self, at: int) -> int:
        """The end of the line that holds this character."""
        return self._line_ends[bisect_right(self._line_ends, at)]

    def ends_word(self, end: int) -> bool:
        return end == len(self._places) or self._places[end] - self._places[end - 1] > 1


def find_devices(cleaned: str) -> list[FoundDevice]:
    squeezed = names.squeezed(cleaned)
    if not (starts := list(START.finditer(squeezed))):
        error = "is cut short: it has only a part of what hdparm -I prints"
        return [FoundDevice("", "", error=error)] if FRAGMENT.search(squeezed) else []
    if len(starts) > MOST_REPORTS:
        raise Failure(f"holds several drives, or more than {MOST_REPORTS} reports of one")
    text = Text(cleaned)
    ends = [start.start() for start in starts[1:]] + [len(squeezed)]
    return [
        Report(text, start.start(), end).device(is_atapi=bool(start["atapi"]))
        for start, end in zip(starts, ends)
    ]


class Report:
    def __init__(self, text: Text, start: int, end: int) -> None:
        self._text = text
        self._start = start
        self._end = end
        self._items_left = MOST_ITEMS
        self._draft = Draft()
        self._unused: list[str] = []

    def device(self, is_atapi: bool) -> FoundDevice:
        try:
            self._read()
            check_whole(self._draft, self._unused)
            error = ""
        except Failure as failure:
            error = str(failure)
        block = finished(self._draft)
        seen = named_in(block)
        if error or is_atapi:
            return seen._replace(error=ATAPI if is_atapi else error)
        remarks = [f"this line had no effect: {shown(unused)}" for unused in self._unused]
        words = Words(block)
        if self._draft.size_in_mib not in (None, words.sectors * words.sector_size >> 20):
            remarks.append("its device size had no effect, and is not that of its sectors")
        if not self._draft.has_ended:
            remarks.append("hdparm prints no last line for so old a drive: see that none is lost")
        return seen._replace(block=block, remarks=tuple(remarks))

    def _read(self) -> None:
        at, skipped = self._start, []
        while at < self._end and self._items_left and not self._draft.has_ended:
            items = self._items_to_line_end(at)
            if not items:
                end = self._text.line_end(at)
                skipped.append(self._text.written(at, end))
                at = end
                continue
            # Only now is it known that these were inside the report, and not prose after it.
            self._unused += skipped
            skipped = []
            for item in items:
                self._apply(item)
            at = items[-1].end

    def _apply(self, item: Item) -> None:
        if self._draft.has_ended:
            return
        try:
            item.apply(self._draft, *item.arguments)
        except ValueError:
            self._unused.append(self._text.written(item.start, item.end))
        else:
            self._draft.seen.add(item.apply.__name__)

    def _items_to_line_end(self, at: int) -> list[Item]:
        """A line counts only if all of it is understood, or "locked drives..." would lock."""
        items, section = [], self._draft.section
        while self._items_left:
            self._items_left -= 1
            if not (item := self._item(at, section)):
                break
            items.append(item)
            at = item.end
            is_last = item.apply in (lines.checksum, lines.no_checksum)
            if is_last or at == self._text.line_end(at - 1):
                return items
            if item.apply is lines.heading:
                section = item.arguments[0]
        return []

    def _item(self, at: int, section: str) -> Item | None:
        text, limit = self._text, min(self._end, at + LONGEST_ITEM)
        found = [self._string(at, limit)]
        if section == "commands/features":
            found.append(self._feature(at, limit))
        for rule in lines.RULES:
            if rule.section in ("", section):
                match = rule.pattern.match(text.squeezed, at, limit)
                if match and text.ends_word(match.end()):
                    groups = match.groups("")
                    if rule.verbatim:
                        groups = tuple(text.written(*span) for span in match.regs[1:])
                    found.append(Item(at, match.end(), rule.apply, groups))
        items = [item for item in found if item]
        return max(items, key=lambda item: item.end) if items else None

    def _feature(self, at: int, limit: int) -> Item | None:
        squeezed = self._text.squeezed
        star = "*" if squeezed.startswith("*", at) else ""
        for end in filter(self._text.ends_word, range(limit, at, -1)):
            if place := names.FEATURE_BITS.get(names.feature_key(squeezed[at + len(star):end])):
                return Item(at, end, lines.feature, (star, *map(str, place)))
        return None

    def _string(self, at: int, limit: int) -> Item | None:
        text = self._text
        label = LABEL.match(text.squeezed, at, limit)
        if not label or label[0] not in STRINGS:
            return None
        start, end = label.end(), text.line_end(label.end() - 1)
        word, count = STRINGS[label[0]]
        if following := LABEL.search(text.squeezed, start, limit):
            # What lies before the next label was wrapped, unless it is somebody's comment.
            rest = text.squeezed[end:following.start()]
            fits = len(unwrapped(text.written(start, following.start()))) <= 2 * count
            if not rest or fits and (start == end or re.fullmatch(r"\w[-\w./]*", rest)):
                end = following.start()

        def string(draft: Draft, value: str) -> None:
            draft.put_text(word, count, value)

        return Item(at, end, string, (unwrapped(text.written(start, end)),))


def unwrapped(value: str) -> str:
    return " ".join(filter(None, map(str.strip, value.replace("\\_", "_").split("\n"))))


def shown(line: str) -> str:
    """Fit for a terminal, whatever the file held."""
    line = " ".join(line.split())[:200]
    return "".join(letter if letter.isprintable() else "?" for letter in line)


def check_whole(draft: Draft, unused: list[str]) -> None:
    """Each of these is a line that hdparm must have printed, going by the others."""
    seen, words = draft.seen, draft.words
    has_lba = words[49] & 1 << 9
    has_security = words[82] & 2 and draft.standard > 3
    needs = {
        "Model Number": words[27],
        "Standards": draft.standard,
        "Configuration": "configuration" in seen,
        "LBA user addressable sectors": "lba_sectors" in seen or not has_lba,
        "LBA48 user addressable sectors": "lba48_sectors" in seen or not words[83] & 1 << 10,
        "Physical Sector size": ("logical_size" in seen) <= ("physical_size" in seen),
        "Logical Sector size": ("physical_size" in seen) <= ("logical_size" in seen),
        "Capabilities": "lba_and_iordy" in seen or (draft.standard == 1 and "capabilities" in seen),
        "PIO": "pio_modes" in seen,
        "Commands/features": "feature" in seen or draft.standard < 5,
        "48-bit Address feature set": words[83] & 1 << 10 or "lba48_sectors" not in seen,
        "Security": "security" in seen or not has_security,
        "Security: supported, enabled, locked, frozen, expired": (
            seen.issuperset(names.SECURITY_FLAGS) or "security" not in seen
        ),
        "Security level": "security_level" in seen or not words[128] & 2,
        "Checksum": draft.has_ended or draft.standard < 5,
    }
    for name, is_there in needs.items():
        if not is_there:
            raise Failure(f"is cut short: hdparm -I's text lacks '{name}'")
    for line in unused:
        if len(line) < 40 and OMISSION.fullmatch(line):
            raise Failure(f"is cut short: hdparm -I's text has a gap at {shown(line)!r}")


def finished(draft: Draft) -> bytes:
    """Fill in what hdparm does not print, as plainly as the lines that it printed allow."""
    words = draft.words
    draft.mark(0, 0x40, not words[0])
    draft.mark(2, 0xC837, not words[2] and draft.standard >= 5)
    for word, count in (STRINGS["serialnumber:"], STRINGS["firmwarerevision:"]):
        if not words[word]:
            draft.put_text(word, count, "")
    draft.mark(82, 2, "security" in draft.seen)
    draft.mark(69, 1 << 14, words[69] & 1 << 5)
    draft.mark(106, VALID, "no_sector_size" not in draft.seen)
    if "commands/features" in draft.seen:
        for word in (83, 84, 87):
            draft.mark(word, VALID)
    if words[119] or draft.standard >= 8:
        draft.mark(86, 1 << 15)
        draft.mark(119, VALID)
        draft.mark(120, VALID)
    block = struct.pack("<256H", *words)
    if words[84] & 1 << 8 and "wwn" not in draft.seen:
        # Old versions do not print the name. udev wants one that no other drive has.
        draft.mark(108, 0x5000, not words[108])
        if not words[110] | words[111]:
            draft.put(110, zlib.crc32(block[SERIAL] + block[MODEL]), 2)
    return sealed(struct.pack("<256H", *words))
