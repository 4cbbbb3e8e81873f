"""`systemctl.py FOLDER ARGUMENTS` stands for systemctl on the units in FOLDER. It runs only the one-shot services."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path


def directives(folder, name):
    """A name with no suffix is a service's, and `alert@job` an instance of `alert@.service`."""
    template, at, instance = name.partition("@")
    file = Path(folder, f"{template}{at}" + ("" if "." in template else ".service"))
    text = file.read_text().replace("%N", file.stem).replace("%i", instance.removesuffix(".service"))
    return dict(re.findall(r"^(\w+)=(.*)", text, re.MULTILINE))


def variables(file):
    """Only in the form that systemd and sh read alike."""
    lines = [line for line in Path(file).read_text().splitlines() if line and not line.startswith("#")]
    return dict(re.fullmatch(r"(\w+)='([^']*)'", line).groups() for line in lines)


def start(unit, inherited, **options):
    own = variables(unit["EnvironmentFile"]) if "EnvironmentFile" in unit else {}
    return subprocess.Popen(shlex.split(unit["ExecStart"]), env={**inherited, **own}, cwd="/", **options)


def run_once(folder, name):
    unit = directives(folder, name)
    process = start(unit, os.environ, stdin=subprocess.PIPE)
    process.communicate(unit.get("StandardInputText", "").replace(r"\n", "\n").encode())
    if process.returncode and "OnFailure" in unit:
        run_once(folder, unit["OnFailure"])
    return process.returncode


def main(folder, verb, *arguments):
    for name in (argument for argument in arguments if argument not in ("--now", "nginx")):
        if directives(folder, name).get("Type") == "oneshot" and verb == "start" and run_once(folder, name):
            return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
