# SPDX-License-Identifier: GPL-2.0
"""The check that the guest makes of a command. It needs no VM, and test_vm.py sees it in one."""

from pathlib import Path

import pytest

from support.checkout import CHECKOUT, run

PROGRAM = Path("/usr/bin/true").read_bytes()
I386, ARM64 = (3).to_bytes(2, "little"), (183).to_bytes(2, "little")


def check(command):
    result = run("bash", "-c", '. "$0" && check_command "$1"',
                 CHECKOUT / "scripts/guest/check-command", command)
    assert result.stderr == ""
    assert (result.returncode != 0) == bool(result.stdout)
    return result.stdout


@pytest.mark.parametrize("content", [
    b"#!/bin/sh\necho\n", b"#! /bin/bash -e\n", b"#!/bin/sh", b"echo no first line\n", b"",
    b"#!/usr/bin/env python3\n", b"#!/usr/bin/env -S bash -e\n", b"#!/usr/bin/env -S A=1 bash\n",
    b"#!/bin/sh\nprintf 'a\r\n'\n", pytest.param(PROGRAM, id="program"),
    pytest.param(Path("/usr/bin/busybox").read_bytes(), id="static"),
])
def test_what_can_run_is_let_through(tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    assert check(tmp_path / "file") == ""


@pytest.mark.parametrize("content, cause", [
    (b"#!/bin/sh\r\necho\r\n", "has CR LF line ends; save it with LF alone"),
    (b"#!/usr/bin/env python3\r\n", "has CR LF line ends"),
    (b"echo no first line\r\n", "has CR LF line ends"),
    (b"#!/bin/sh\recho", "has CR line ends"),
    (b"#!/bin/sh\recho\r", "has CR line ends"),
    ("#!/bin/sh\n".encode("utf-8-sig"), "starts with a byte order mark"),
    ("#!/bin/sh\n".encode("utf-16"), "is in UTF-16"),
    (b"#!/usr/bin/ruby -w\n", "needs the interpreter /usr/bin/ruby"),
    (b"#!/usr/bin\n", "needs the interpreter /usr/bin,"),
    (b"#!/usr/bin/env ruby\n", "needs the interpreter ruby"),
    (b"#!/usr/bin/env -S ruby -w\n", "needs the interpreter ruby"),
    pytest.param(PROGRAM[:18] + ARM64 + PROGRAM[20:], "is not built for x86-64", id="arm64"),
    pytest.param(PROGRAM.replace(b"/lib64/ld-linux-x86-64.so.2", b"/lib/ld-musl-x86_64.so.1\0\0\0"),
                 "needs the interpreter /lib/ld-musl-x86_64.so.1", id="musl"),
])
def test_what_cannot_run_gets_one_line_with_the_cause(tmp_path, content, cause):
    file = tmp_path / "a file"
    file.write_bytes(content)
    (line,) = check(file).splitlines()
    assert line.startswith(f"{file} {cause}")


def test_a_name_must_be_a_command():
    assert check("hdparm") == ""
    assert check("hdparn") == "the guest has no command 'hdparn'\n"


def test_a_32_bit_program_is_refused_only_on_uml(tmp_path, monkeypatch):
    (tmp_path / "file").write_bytes(PROGRAM[:18] + I386 + PROGRAM[20:])
    assert check(tmp_path / "file") == ""
    monkeypatch.setenv("SECATA_KERNEL", "uml")
    assert "32-bit program, which UML cannot run" in check(tmp_path / "file")
