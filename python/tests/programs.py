"""Runs the programs that the module is compared with."""

import json
import subprocess


def gp(script):
    """The lines that PARI/GP prints."""
    done = subprocess.run(["gp", "-q", "-f"], input=script, capture_output=True, text=True)
    assert not done.stderr
    return done.stdout.splitlines()


def vector(values):
    return f"[{', '.join(map(str, values))}]"


def command(line, **options):
    return subprocess.run(["ranksieve", *line.split()], capture_output=True, text=True, **options)


def rows(line):
    done = command(f"{line} --json", check=True)
    return [json.loads(row) for row in done.stdout.splitlines()]
