# SPDX-License-Identifier: GPL-2.0
"""An audit's results as JUnit XML."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from . import activity, formats
from .formats import Facts, Invocation, printable
from .judge import Result


def document(invocation: Invocation) -> bytes:
    results = invocation.audit.results
    root = Element("testsuites")
    suite = SubElement(
        root,
        "testsuite",
        name="secatactl audit",
        tests=str(len(results)),
        failures=str(sum(result.failure is not None for result in results)),
        errors="0",
        skipped=str(sum(bool(it.unfinished and not it.failure) for it in results)),
        time=f"{sum(result.seconds for result in results):.3f}",
        timestamp=invocation.audit.started.strftime("%Y-%m-%dT%H:%M:%S"),
    )
    add_properties(suite, formats.audit_facts(invocation) + formats.not_judged(invocation.audit))
    for result in results:
        add_test(suite, result, invocation)
    ElementTree.indent(root)
    text: bytes = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return text + b"\n"


def add_test(suite: Element, result: Result, invocation: Invocation) -> None:
    test = SubElement(
        suite,
        "testcase",
        classname=f"audit.{result.attach}",
        name=result.case.name,
        time=f"{result.seconds:.3f}",
    )
    keys = ("verdict", "grade", "bytes_left", "spare_left", "map")
    facts = [(key, str(getattr(result, key))) for key in keys]
    facts.append(("methods", " ".join(result.methods)))
    for drive in result.drives:
        facts += [
            ("drive", f"{drive.disk}: {formats.identity(drive)}"),
            ("size", f"{drive.disk}: {formats.disk_size(drive)}"),
            ("io", f"{drive.disk}: {activity.summary(drive.activity)}"),
        ]
    add_properties(test, facts)
    if result.failure:
        failure = SubElement(test, "failure", type=result.verdict.value, message=result.failure)
        failure.text = formats.account(result, invocation)
    elif result.unfinished:
        SubElement(test, "skipped", message=f"unfinished: {result.unfinished}")
    SubElement(test, "system-out").text = printable(result.output)
    if result.warnings:
        SubElement(test, "system-err").text = "\n".join(result.warnings)


def add_properties(parent: Element, facts: Facts) -> None:
    properties = SubElement(parent, "properties")
    for name, value in facts:
        SubElement(properties, "property", name=name.replace(" ", "_"), value=printable(value))
