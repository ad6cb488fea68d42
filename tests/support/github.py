# SPDX-License-Identifier: GPL-2.0
"""A stand-in for GitHub's runner, with only as much of it as action.yml uses."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import yaml

from .checkout import CHECKOUT

ACTION = yaml.safe_load((CHECKOUT / "action.yml").read_text())


class Job:
    """One job on a new machine. `cache` is the folder that outlives it."""

    def __init__(self, workspace, cache):
        self.workspace, self.cache = workspace, cache
        self.temp = Path(tempfile.mkdtemp(dir=cache.parent))
        self.values = {}
        self.log = ""

    def evaluate(self, expression):
        # A value is looked up only if it is needed, so a name that no step has set is an error.
        python = re.sub(r"\b(?:inputs|steps)\.[\w.-]+", r"values['\g<0>']", expression)
        return eval(python.replace("&&", "and").replace("||", "or"), {"values": self.values})

    def expand(self, settings):
        return {name: re.sub(r"\$\{\{(.*?)\}\}", lambda match: self.evaluate(match[1]), value)
                for name, value in settings.items()}

    def restore(self, key, path):
        found = (self.cache / key).exists()
        if found:
            shutil.copytree(self.cache / key, path)
        return 0, {"cache-hit": "true" if found else ""}

    def save(self, key, path):
        shutil.copytree(path, self.cache / key)
        return 0, {}

    def shell(self, step):
        assert step["shell"] == "bash"
        # GitHub pastes an expression into the script, where a quote in it would be code.
        assert "${{" not in step["run"]
        outputs = self.temp / "outputs"
        outputs.write_text("")
        variables = {"GITHUB_ACTION_PATH": CHECKOUT, "GITHUB_OUTPUT": outputs,
                     "RUNNER_TEMP": self.temp, **self.expand(step.get("env", {}))}
        result = subprocess.run(["bash", "-eo", "pipefail", "-c", step["run"]], cwd=self.workspace,
                                env=os.environ | variables, stdin=subprocess.DEVNULL,
                                stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        self.log += result.stdout
        return result.returncode, dict(re.findall("(.*?)=(.*)", outputs.read_text()))

    def run(self, inputs):
        """Returns the status of the first step that fails, or 0."""
        assert set(inputs) <= set(ACTION["inputs"])
        for name, about in ACTION["inputs"].items():
            self.values[f"inputs.{name}"] = inputs[name] if name in inputs else about["default"]
        actions = {"actions/cache/restore@v5": self.restore, "actions/cache/save@v5": self.save}
        for step in ACTION["runs"]["steps"]:
            if not self.evaluate(step.get("if", "True")):
                continue
            status, outputs = (actions[step["uses"]](**self.expand(step["with"]))
                               if "uses" in step else self.shell(step))
            if status:
                return status
            for name, value in outputs.items():
                self.values[f"steps.{step['id']}.outputs.{name}"] = value
        return 0
