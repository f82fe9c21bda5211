"""A call or a command that the second release took is taken still. Additions are allowed."""

import json
from pathlib import Path

import pytest

import ssrjax as ssr
from tests.released.names import commands, described

RECORDED = json.loads(Path(__file__).with_name("second_names.json").read_text())
NAMES, COMMANDS = RECORDED["names"], RECORDED["commands"]


def assert_takes_the_same_calls(name, found, recorded):
    for parameter, kept in recorded.items():
        assert parameter in found, f"{name} has lost {parameter}"
        today = found[parameter]
        if today["kind"] == "positional_or_keyword":
            # This kind takes whatever the narrower ones took.
            today = today | {"kind": kept["kind"]} if "only" in kept["kind"] else today
        assert {key: today.get(key) for key in kept} == kept, f"{parameter} of {name}"
    for parameter in found.keys() - recorded.keys():
        added = found[parameter]
        assert "default" in added or "var_" in added["kind"], f"{name} now needs {parameter}"


@pytest.mark.parametrize("public", dict.fromkeys(name.partition(".")[0] for name in NAMES))
def test_a_name_keeps_its_members_and_their_parameters(public):
    assert public in ssr.__all__
    for name, recorded in NAMES.items():
        if name.partition(".")[0] == public:
            found = described(name, "parameters" in recorded)
            assert found["kind"] == recorded["kind"], name
            if "parameters" in recorded:
                assert_takes_the_same_calls(name, found["parameters"], recorded["parameters"])


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_keeps_its_options(command):
    found, recorded = commands()[command], COMMANDS[command]
    assert recorded.keys() <= found.keys()
    for flag, kept in recorded.items():
        today = found[flag]
        if (command, flag) == ("fit", "--system"):
            kept = kept | {"default": "(1, 1)"}  # What its released default, None, stood for.
        assert (today["values"], today["default"]) == (kept["values"], kept["default"]), flag
        assert not today["choices"] or set() < set(kept["choices"]) <= set(today["choices"]), flag
    needed = [{flag for flag in each if each[flag]["required"]} for each in (found, recorded)]
    assert needed[0] <= needed[1]
