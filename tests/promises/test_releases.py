"""What worked with a release still does: its commands, its specs and its C program."""

import functools
import json
import subprocess

import jsonschema
import pytest
import tomllib

from judges.programs import ROOT, c_libraries, compile_c
from promises import keys
from promises.cells import losses
from promises.commands import commands

RELEASES = sorted(path for path in (ROOT / "fixtures/releases").iterdir() if path.is_dir())
COMMANDS = [command for release in RELEASES for command in commands(release)]

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


@functools.cache
def load(path):
    return json.loads(path.read_bytes())


def specs(release):
    return [load(path) for name in ("examples", "specs") for path in release.glob(f"{name}/*.json")]


@pytest.mark.parametrize("command", COMMANDS, ids=lambda each: f"{each.release.name}/{each}")
def test_a_command_gives_what_it_gave(command, binary, tmp_path):
    expected = load(command.release / "expected.json")[str(command)]
    for n, args in enumerate(command.spellings()):
        given = command.run(binary, args, tmp_path / f"{n}")
        # The layout that `check` prints is an addition, where release 1 printed nothing.
        assert given.keys() == expected.keys() | ({"-"} if args[0] == "check" else set()), args
        for name, old in expected.items():
            if isinstance(old, dict):
                assert list(losses(old, given[name])) == [], args
            else:
                assert given[name] == old, args
        # `check` takes every flag of `render` but those for the output.
        if args[0] == "render" and list(expected) == ["-"] and not {"-o", "--open"} & set(args):
            command.run(binary, ["check", *args[1:]], tmp_path / f"{n}-check")


@each_release
def test_every_recorded_command_is_run(release):
    assert list(map(str, commands(release))) == list(load(release / "expected.json"))


@each_release
def test_the_specs_use_every_key_and_word_of_their_schema(release):
    """So the parser cannot drop one without failing a command."""
    schema = load(release / "schema.json")
    used = {part for spec in specs(release) for part in keys.used(schema, spec)}
    assert set(keys.offered(schema)) - used == set()


@each_release
def test_the_present_schema_takes_the_specs(release, xlsxgen):
    validator = jsonschema.Draft202012Validator(json.loads(xlsxgen("schema").stdout))
    assert [error.message for spec in specs(release) for error in validator.iter_errors(spec)] == []


@each_release
def test_the_c_program_builds_and_runs(release, tmp_path):
    program = compile_c(release / "program.c", c_libraries()[0], tmp_path)
    done = subprocess.run([program], cwd=release / "flags", capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_the_crate_keeps_its_features():
    features = tomllib.loads((ROOT / "Cargo.toml").read_text())["features"]
    assert {"render", "read", "cli", "capi"} <= features.keys()
    assert {"cli", "read"} <= set(features["default"])
    assert "render" in features["cli"] and "render" in features["capi"]
