# SPDX-License-Identifier: GPL-2.0
"""A mock of a Debian mirror and of Debian's snapshot service, with kernel packages of one file."""

import hashlib
import json
import subprocess
import tarfile
import tempfile
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote


class Package(NamedTuple):
    name: str
    version: str
    architecture: str
    content: bytes

    @property
    def file(self):
        return f"{self.name}_{self.version}_{self.architecture}.deb"

    @property
    def control(self):
        return (f"Package: {self.name}\nVersion: {self.version}\n"
                f"Architecture: {self.architecture}\nMaintainer: none\nDescription: a mock\n")

    def digest(self, algorithm="sha256"):
        return hashlib.new(algorithm, self.content).hexdigest()


def package(name, version, architecture, fill=lambda folder: None):
    """`fill` puts the package's files in the folder that it is given."""
    empty = Package(name, version, architecture, b"")
    with tempfile.TemporaryDirectory() as folder:
        tree, deb = Path(folder, "tree"), Path(folder, "deb")
        (tree / "DEBIAN").mkdir(mode=0o755, parents=True)
        (tree / "DEBIAN/control").write_text(empty.control)
        fill(tree)
        subprocess.run(["dpkg-deb", "--build", tree, deb], check=True, stdout=subprocess.DEVNULL)
        return empty._replace(content=deb.read_bytes())


def kernel(upstream):
    """The packages of a kernel such as 7.3.4, named as in backports. Its Makefile holds that."""
    series, version = upstream.rpartition(".")[0], f"{upstream}-1~bpo13+1"

    def add_source(tree):
        (tree / "usr/src").mkdir(parents=True)
        makefile = tree.with_name("Makefile")
        makefile.write_text(upstream)
        with tarfile.open(tree / f"usr/src/linux-source-{series}.tar.xz", "w:xz") as source:
            source.add(makefile, f"linux-source-{series}/Makefile")

    return [package(f"linux-source-{series}", version, "all", add_source),
            *(package(f"linux-{part}-{upstream}+deb13-amd64", version, "amd64")
              for part in ("base", "binary", "headers", "modules"))]


def mirror_pages(packages):
    index = "".join(f"{each.control}Filename: {each.file}\nSize: {len(each.content)}\n"
                    f"SHA256: {each.digest()}\n\n" for each in packages)
    return {"/mirror/Packages": index.encode(),
            **{f"/mirror/{each.file}": each.content for each in packages}}


def snapshot_pages(packages):
    """The three pages that debsnap reads for each binary package."""
    pages = {}
    for each in packages:
        name, version, sha1 = each.name, each.version, each.digest("sha1")
        pages[f"/snapshot/mr/binary/{name}/"] = json.dumps({"result": [
            {"name": name, "binary_version": version, "source": "linux", "version": version}
        ]}).encode()
        pages[f"/snapshot/mr/package/linux/{version}/binfiles/{name}/{version}"] = json.dumps({
            "result": [{"hash": sha1, "architecture": each.architecture}],
            "fileinfo": {sha1: [{"name": each.file}]}}).encode()
        pages[f"/snapshot/file/{sha1}"] = each.content
    return pages


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = unquote(self.path.partition("?")[0]).replace("/./", "/")
        self.server.requests.append(path)
        page = (mirror_pages(self.server.mirror) | snapshot_pages(self.server.snapshot)).get(path)
        self.send_response(404 if page is None else 200)
        self.send_header("Content-Length", str(len(page or b"")))
        self.end_headers()
        self.wfile.write(page or b"")

    def log_message(self, *_):
        pass


class Archive(HTTPServer):
    """Serves the packages in `mirror` and in `snapshot` on loopback, below those names."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.mirror, self.snapshot, self.requests = [], [], []
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def server_close(self):
        self.shutdown()
        super().server_close()
