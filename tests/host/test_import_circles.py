# SPDX-License-Identifier: GPL-2.0
"""The lint for circles of imports, on small crates."""

import re

import pytest

from support.checkout import CHECKOUT, run

SIBLINGS = {"lib.rs": "mod a; mod b;", "b.rs": "use crate::a::A; pub struct B; pub fn make() {}"}
FAMILY = {"lib.rs": "mod p;", "p/child.rs": "use super::Parent; pub struct Child;"}


def lint(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return run("python3", CHECKOUT / "scripts/lib/import_circles.py", "lib.rs", cwd=folder)


def files_in_circles(folder, files):
    result = lint(folder, files)
    found = set(re.findall(r"(?m)^  (\S+):\d+: ", result.stdout))
    assert (result.returncode, result.stderr) == (int(bool(found)), "")
    return found


@pytest.mark.parametrize("code", [
    "use super::b::B;",
    "use crate::{b::{make, B as Other}, a::A as Me};",
    "use super::b::{self as other}; fn f() { other::make() }",
    "use super::b::*; fn f() { make() }",
    "fn f() { crate::b::B::new() }",
    "fn f<'a>(x: &'a u8) { g('\"', self::super::b::B, '\"') }",
    "mod inner { use super::super::b::B; }",
    "pub(crate) use super::b::B;",
    "use super::b::MadeByAMacro;",
    "macro_rules! m { () => { $crate::b::make() } }",
])
def test_every_way_to_name_a_sibling_closes_a_circle(tmp_path, code):
    assert files_in_circles(tmp_path, SIBLINGS | {"a.rs": f"pub struct A; {code}"}) == {
        "a.rs", "b.rs"}


@pytest.mark.parametrize("code", [
    "// use super::b::B;",
    "/* crate::b::B */",
    'const S: &str = "\\" crate::b::B";',
    'const S: &str = r#"" crate::b::B"#;',
    "use kernel::b::B;",
    "use super::b::*; fn f(x: A) { x.make() }",
])
def test_what_only_looks_like_an_import_does_not(tmp_path, code):
    assert not files_in_circles(tmp_path, SIBLINGS | {"a.rs": f"pub struct A; {code}"})


@pytest.mark.parametrize("code, circle", [
    ("", False),
    ("pub(crate) use child::Child;", False),
    ("pub(crate) use child::Child; fn f(_: Child) {}", True),
    ("use child::Child;", True),
    ("fn f(_: child::Child) {}", True),
])
def test_a_parent_that_its_child_uses_may_only_export_the_child(tmp_path, code, circle):
    files = FAMILY | {"p/mod.rs": f"mod child; pub struct Parent; {code}"}
    assert files_in_circles(tmp_path, files) == ({"p/mod.rs", "p/child.rs"} if circle else set())


def test_a_long_circle_is_followed_through_re_exports_and_each_step_is_named(tmp_path):
    result = lint(tmp_path, {
        "lib.rs": "mod p; mod q;",
        "p/mod.rs": "mod a; mod b; pub use a::A; pub use b::*;",
        "p/a.rs": "pub struct A;\nuse super::B;",
        "p/b.rs": "pub struct B(crate::q::Q);",
        "q.rs": "use crate::p::A; pub struct Q;"})
    assert result.returncode == 1
    assert result.stdout.splitlines()[1:] == [
        "  p/a.rs:2: super::B is in p/b.rs",
        "  p/b.rs:1: crate::q::Q is in q.rs",
        "  q.rs:1: crate::p::A is in p/a.rs"]


def test_each_file_that_cfg_may_choose_is_read(tmp_path):
    assert files_in_circles(tmp_path, SIBLINGS | {
        "lib.rs": '#[cfg_attr(X, path = "x.rs")] #[cfg_attr(not(X), path = "y.rs")] mod a; mod b;',
        "x.rs": "pub struct A;",
        "y.rs": "pub struct A(crate::b::B);"}) == {"b.rs", "y.rs"}


def test_a_module_with_no_file_is_named(tmp_path):
    result = lint(tmp_path, {"lib.rs": "mod lost;"})
    assert result.returncode == 1 and "cannot read lost/mod.rs" in result.stderr
