# SPDX-License-Identifier: GPL-2.0
"""An audit's results as one HTML page, which has no script and loads nothing.

The page is built as a tree of elements, so whatever a tool prints can only become text.
"""

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from .. import values
from ..medium import Remains
from . import activity, formats
from .cases import ATTACHMENTS, CASES, Case
from .formats import Facts, Invocation, printable
from .judge import Result
from .series import Audit

AREA_NAMES = {"visible": "visible", "hpa": "HPA or AMAC", "dco": "DCO", "spare": "spare"}
# An area is drawn in this many parts, and gets at least this share of the picture's width.
PARTS, LEAST_SHARE = 120, 0.16
MEANING = (
    "The tool ran once for each case and attachment, on new virtual drives that held known data. "
    "A run fails if the tool reported success and data was left, if it refused or damaged a good "
    "drive, or if it hung. The grade comes from the medium itself. With clear, no command can read "
    "the data. With purge, it is gone from the spare area too. This report is no certification."
)
STYLE = """
body { font: 14px/1.45 system-ui, sans-serif; color: #1b1b1b; background: #fff;
       max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
h1 { margin-bottom: .3rem; }
h2 { margin-top: 2rem; }
h2, h3, h4, summary { break-after: avoid; }
h3, h4, p { margin: .4rem 0; }
a { color: inherit; }
dl { display: grid; grid-template-columns: 6.5rem 1fr; gap: .1rem .8rem; margin: .4rem 0; }
dt, figcaption { color: #555; }
dd { margin: 0; min-width: 0; overflow-wrap: anywhere; }
table { border-collapse: collapse; width: 100%; }
th, td { border: 1px solid #ccc; padding: .15rem .5rem; text-align: left; }
tbody th, td[class] { white-space: nowrap; }
tr, figure, .facts { break-inside: avoid; }
pre { white-space: pre-wrap; overflow-wrap: anywhere; font-size: 11px; margin: .2rem 0;
      padding: .4rem; background: #f4f4f4; }
section { border-top: 1px solid #ccc; margin-top: 1rem; padding-top: .3rem; }
.summary { font-size: 1.15rem; font-weight: bold; padding: .5rem .7rem; }
span[class] { padding: 0 .4rem; }
.ok { background: #dff2df; }
.fail { background: #f8d3d0; font-weight: bold; }
.open { background: #fdf0c8; }
.none { color: #666; }
.picture { display: flex; gap: 4px; margin: .4rem 0; }
figure { margin: 0; min-width: 5.5rem; font-size: 12px; }
svg { display: block; width: 100%; height: 16px; border: 1px solid #777; box-sizing: border-box;
      fill: #b3261e; }
@page { margin: 15mm; }
@media print {
  body { margin: 0; max-width: none; font-size: 11px; print-color-adjust: exact; }
  figure, pre { font-size: 9px; }
  a { text-decoration: none; }
  details:not([open]) { display: none; }
}
"""


def tag(name: str, /, *content: Element | str, **attributes: str) -> Element:
    element = Element(name, {key.rstrip("_").replace("_", "-"): printable(value)
                             for key, value in attributes.items()})
    for part in content:
        if isinstance(part, Element):
            element.append(part)
        elif len(element):
            element[-1].tail = (element[-1].tail or "") + printable(part)
        else:
            element.text = (element.text or "") + printable(part)
    return element


def document(invocation: Invocation) -> bytes:
    audit = invocation.audit
    judgement = formats.judgement(audit.results)
    colour = {"PASSED": "ok", "FAILED": "fail"}.get(judgement, "open")
    policy = "default-src 'none'; style-src 'unsafe-inline'"
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=policy),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"{judgement}: audit of {audit.command[0]}"),
        tag("style", STYLE),
    )
    body = tag(
        "body",
        tag("h1", "Audit of a wipe tool"),
        tag("p", formats.summary(audit.results), class_=f"summary {colour}"),
        listing(formats.audit_facts(invocation)),
        tag("p", MEANING),
    )
    if not_judged := formats.not_judged(audit):
        body.extend([tag("h2", "What was not judged"), listing(not_judged)])
    body.extend([tag("h2", "The cases"), overview(audit), tag("h2", "The runs")])
    body.append(tag("p", "Each bar is an area of the drive. It is red wherever any data is left."))
    body.extend(run_section(result, invocation) for result in audit.results)
    page = ElementTree.tostring(tag("html", head, body, lang="en"), "unicode", method="html")
    return f"<!DOCTYPE html>\n{page}\n".encode()


def listing(facts: Facts) -> Element:
    return tag("dl", *(it for name, text in facts for it in (tag("dt", name), tag("dd", text))))


def anchor(result: Result) -> str:
    return f"{result.case.name}-on-{result.attach}"


def colour_of(result: Result) -> str:
    return "fail" if result.failure else "open" if result.unfinished else "ok"


def label(result: Result) -> str:
    """It says all that the colour does, for a print in grey."""
    grade = f", {result.grade}" * (not result.bytes_left and not result.unfinished)
    return "FAIL: " * bool(result.failure) + result.verdict + grade


def overview(audit: Audit) -> Element:
    cells = {(case.name, attach): tag("td", kind, class_="none")
             for (case, attach), kind, _ in audit.omitted}
    for result in audit.results:
        link = tag("a", label(result), href=f"#{anchor(result)}")
        cell = tag("td", link, " (warning)" * bool(result.warnings), class_=colour_of(result))
        cells[result.case.name, result.attach] = cell
    attachments = [it for it in ATTACHMENTS if any(attach == it for _, attach in cells)]

    def row(case: Case) -> Element:
        found = (cells.get((case.name, attach), tag("td")) for attach in attachments)
        return tag("tr", tag("th", case.name), *found, tag("td", case.summary))

    rows = (row(case) for case in CASES if any((case.name, it) in cells for it in attachments))
    titles = (tag("th", title) for title in ("case", *attachments, "the drive"))
    return tag("table", tag("thead", tag("tr", *titles)), tag("tbody", *rows))


def run_section(result: Result, invocation: Invocation) -> Element:
    title = f"{result.case.name} on {result.attach} "
    facts = [
        *(("failure", it) for it in filter(None, [result.failure])),
        *(("unfinished", it) for it in filter(None, [result.unfinished])),
        *(("warning", it) for it in result.warnings),
        ("the case", result.case.summary),
        ("the tool", f"{result.how_it_ended} after {result.seconds:.1f} s"),
        *formats.grading(result),
    ]
    heading = tag("h3", title, tag("span", label(result), class_=colour_of(result)))
    top = tag("div", heading, listing(facts), class_="facts")
    for drive in result.drives:
        top.append(listing([
            ("the drive", f"{formats.disk_and_role(drive)}: {formats.identity(drive)}"),
            ("its size", formats.disk_size(drive)),
            ("its I/O", activity.summary(drive.activity)),
            ("its security", f"{drive.security_before} before, {drive.security} after"),
        ]))
        top.append(tag("div", *picture(drive.remains), class_="picture"))
    commands = [("stage it", result.stage), ("run again", invocation.again(result))]
    details = tag("details", tag("summary", "Output and logs"), listing(commands))
    for name, text in formats.records(result):
        details.extend([tag("h4", name), tag("pre", text)])
    if result.failure:
        details.set("open", "")
    return tag("section", top, details, id=anchor(result))


def picture(remains: Remains) -> Iterator[Element]:
    total = sum(area.size for area in remains.areas.values())
    for name, area in remains.areas.items():
        if not area.size:
            continue
        left, size = map(values.format_size, (area.bytes_left, area.size))
        caption = f"{AREA_NAMES[name]}: {left} left of {size}"
        marks = (tag("rect", x=str(it.start()), width=str(len(it[0])), height="1")
                 for it in re.finditer("#+", remains.draw(area, PARTS)))
        bar = tag("svg", *marks, viewBox=f"0 0 {PARTS} 1", preserveAspectRatio="none", role="img",
                  aria_label=caption)
        share = max(area.size / total, LEAST_SHARE)
        yield tag("figure", bar, tag("figcaption", caption), style=f"flex: {share * 100:.0f} 1 0")
