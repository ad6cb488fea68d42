# SPDX-License-Identifier: GPL-2.0
"""import_circles.py [ROOT.rs]: fails if files of a crate import one another in a circle.

A file imports the file that defines a name that it uses, however many re-exports lie between.
`mod x;` imports nothing, and nor does a re-export from a child, unless the parent uses the name
too. Code under every `cfg` counts. Calls of methods are not followed, as that would take types.
"""

import re
import sys
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

TOKEN = re.compile(
    r"""//[^\n]* | /\*.*?\*/
      | [bc]?r(\#*)".*?"\1 | [bc]?"(?:\\.|[^"\\])*" | b?'(?:\\.[^']*|[^'\\])' | '\w+
      | (?:r\#)?\w+ | :: | \.\.=? | \S""",
    re.VERBOSE | re.DOTALL,
)
DEFINING = {"const", "enum", "fn", "static", "struct", "trait", "type", "union"}
Names = tuple[str, ...]


class Mention(NamedTuple):
    path: Names
    line: int
    exported: bool = False


@dataclass(eq=False)
class Module:
    file: Path
    parent: "Module | None"
    # A name has several children or imports if `cfg` chooses among them.
    children: dict[str, list["Module"]] = field(default_factory=lambda: defaultdict(list))
    imports: dict[str, list[Names]] = field(default_factory=lambda: defaultdict(list))
    items: set[str] = field(default_factory=set)
    mentions: list[Mention] = field(default_factory=list)

    def ancestry(self) -> list["Module"]:
        return [self, *(self.parent.ancestry() if self.parent else [])]

    def tree(self) -> Iterator["Module"]:
        yield self
        for variants in self.children.values():
            for child in variants:
                yield from child.tree()


class Item(NamedTuple):
    module: Module


class Parser:
    """Reads one file's modules, items, imports and paths."""

    def __init__(self, file: Path) -> None:
        text, line, counted = file.read_text(), 1, 0
        self.tokens: list[tuple[str, int]] = []
        self.at = 0
        for match in TOKEN.finditer(text):
            line += text.count("\n", counted, match.start())
            counted = match.start()
            if not match[0].startswith(("//", "/*")):
                self.tokens.append((match[0], line))

    def peek(self, offset: int = 0) -> str:
        index = self.at + offset
        return self.tokens[index][0] if 0 <= index < len(self.tokens) else ""

    def take(self) -> str:
        self.at += 1
        return self.peek(-1)

    def read_module(self, module: Module, folder: Path) -> None:
        """Reads to the end of the module. `folder` holds the files of its children."""
        braces: list[bool] = []  # Whether each is a macro's, which may define the module's items.
        paths: list[str] = []
        while self.peek():
            before, token = self.peek(-1), self.take()
            if token == "{":
                braces.append(before == "!")
            elif token == "}":
                if not braces:
                    return
                braces.pop()
            elif token == "path" and self.peek() == "=" and self.peek(1).endswith('.rs"'):
                paths.append(self.peek(1).strip('"'))
            elif token == "mod" and self.peek().isidentifier():
                self.read_child(module, folder, paths)
                paths = []
            elif token == "use" and self.peek() != "<":
                self.read_use(module, (), exported=before in ("pub", ")"))
            elif token == "macro_rules":
                module.items.add(self.peek(1))
            elif before in DEFINING and token not in DEFINING and all(braces):
                module.items.add(token)
            elif token.isidentifier() and before not in (".", "::", "fn") and self.peek() != ":":
                self.read_path(module, token)

    def read_child(self, module: Module, folder: Path, paths: list[str]) -> None:
        name = self.take()
        if self.take() == "{":
            child = Module(module.file, module)
            self.read_module(child, folder / name)
            module.children[name].append(child)
            return
        for file in (module.file.parent / path for path in paths):
            module.children[name].append(load(file, file.parent, module))
        if not paths:
            file = folder / f"{name}.rs"
            file = file if file.exists() else folder / name / "mod.rs"
            module.children[name].append(load(file, folder / name, module))

    def read_use(self, module: Module, path: Names, exported: bool) -> None:
        while self.peek() not in ("{", "}", ",", ";", "as", ""):
            if (token := self.take()) != "::" and not (token == "self" and path):
                path += (token,)
        if self.peek() == "{":
            while self.take() not in ("}", ""):
                if self.peek() != "}":
                    self.read_use(module, path, exported)
            return
        name = path[-1]
        if self.peek() == "as":
            self.take()
            name = self.take()
        if name == "*":
            module.imports[name].append(path[:-1])
        else:
            module.imports[name].append(path)
            module.mentions.append(Mention(path, self.tokens[self.at - 1][1], exported))

    def read_path(self, module: Module, first: str) -> None:
        path = [first]
        while self.peek() == "::" and self.peek(1).isidentifier():
            self.take()
            path.append(self.take())
        module.mentions.append(Mention(tuple(path), self.tokens[self.at - 1][1]))


def load(file: Path, folder: Path, parent: Module | None = None) -> Module:
    module = Module(file, parent)
    Parser(file).read_module(module, folder)
    return module


Asked = frozenset[tuple[Module, str]]


def look_up(module: Module, name: str, asked: Asked) -> list[Module | Item]:
    """What a name means in a module. `asked` keeps globs that name each other from looping."""
    if name in ("self", "super", "crate"):
        ancestry = module.ancestry()
        return [*{"self": ancestry[:1], "super": ancestry[1:2], "crate": ancestry[-1:]}[name]]
    found: list[Module | Item] = [*module.children.get(name, [])]
    if name in module.items:
        found.append(Item(module))
    if (module, name) not in asked:
        asked |= {(module, name)}
        for path in module.imports.get(name, []):
            found += resolve(module, path, asked)
        if not found and name not in module.imports and (module, "*") not in asked:
            for path in module.imports.get("*", []):
                for source in resolve(module, path, asked | {(module, "*")}):
                    if isinstance(source, Module):
                        found += look_up(source, name, asked)
    return found


def resolve(module: Module, path: Names, asked: Asked = frozenset()) -> list[Module | Item]:
    """What a path leads to within the crate. It stops at a type, whose members are the type's."""
    found = look_up(module, path[0], asked)
    for name in path[1:]:
        scopes = [scope for scope in found if isinstance(scope, Module)]
        if not scopes:
            break
        found = []
        for scope in scopes:
            # A name that a module neither imports nor visibly defines was made there by a macro.
            made = name not in scope.imports and "*" not in scope.imports
            found += look_up(scope, name, asked) or ([Item(scope)] if made else [])
    return found


Graph = dict[Path, dict[Path, Mention]]


def imports_between_files(root: Module) -> Graph:
    graph: Graph = {module.file: {} for module in root.tree()}
    for module in root.tree():
        for mention in module.mentions:
            for target in resolve(module, mention.path):
                if not isinstance(target, Item) or target.module.file == module.file:
                    continue
                if not (mention.exported and module in target.module.ancestry()):
                    graph[module.file].setdefault(target.module.file, mention)
    return graph


def shortest_circle(graph: Graph, start: Path) -> tuple[Path, ...]:
    """The shortest circle through a file, from the first of its files by name; or none."""
    routes, seen = deque([[start]]), {start}
    while routes:
        route = routes.popleft()
        if start in graph[route[-1]]:
            first = route.index(min(route))
            return (*route[first:], *route[:first])
        for file in sorted(graph[route[-1]].keys() - seen):
            seen.add(file)
            routes.append([*route, file])
    return ()


def main(root: Path) -> bool:
    try:
        graph = imports_between_files(load(root, root.parent))
    except OSError as error:
        sys.exit(f"cannot read {error.filename}: {error.strerror}")
    circles = {shortest_circle(graph, file) for file in graph} - {()}
    for circle in sorted(circles):
        print("a circle of imports:")
        for file, target in zip(circle, circle[1:] + circle[:1]):
            mention = graph[file][target]
            print(f"  {file}:{mention.line}: {'::'.join(mention.path)} is in {target}")
    return not circles


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1] if sys.argv[1:] else "rust/secata.rs")))
