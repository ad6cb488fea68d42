# SPDX-License-Identifier: GPL-2.0
"""What a tool prints, and whether it has claimed success in it."""

import re

# Of the output, and of a single line, only the end is kept.
KEPT_BYTES = 64 << 10
# A terminal's escape sequences: those that only change how text looks, and all the others.
STYLE = re.compile(r"\x1b\[[0-9;:]*m|\x1b[()][0-9A-Z]|[\x0e\x0f]")
MOVEMENT = re.compile(r"(?:\x1b\[[0-?]*[ -/]*[@-~]|\x1b\][R0-9P][^\a\x1b\n]*\a|\x1b[0-~])+")


def plain(text: str) -> str:
    """A program that draws a screen moves the cursor where another would print spaces."""
    return MOVEMENT.sub(" ", STYLE.sub("", text))


class Transcript:
    def __init__(self, success_text: re.Pattern[str] | None, is_terminal: bool) -> None:
        self._success_text = success_text
        self._is_terminal = is_terminal
        self._kept = b""
        self._is_cut = False
        self._last_line = b""
        self._has_matched = False

    def add(self, more: bytes) -> None:
        self._is_cut |= len(self._kept) + len(more) > KEPT_BYTES
        self._kept = (self._kept + more)[-KEPT_BYTES:]
        if self._success_text and not self._has_matched:
            line = self._last_line + more
            end = max(line.rfind(b"\n"), line.rfind(b"\r")) + 1
            self._has_matched, self._last_line = self._matches(line[:end]), line[end:][-KEPT_BYTES:]

    @property
    def has_success_text(self) -> bool:
        """A line that is not complete counts only for as long as it matches."""
        return self._has_matched or self._matches(self._last_line)

    def _matches(self, output: bytes) -> bool:
        lines = plain(output.decode(errors="replace")).splitlines()
        return self._success_text is not None and any(map(self._success_text.search, lines))

    @property
    def text(self) -> str:
        text = self._kept.decode(errors="replace")
        if self._is_terminal:
            text = plain(text).replace("\r\n", "\n")
        return ("[...]" if self._is_cut else "") + text
