"""Programs written against a release find every name that it offered."""

import re
from importlib import import_module
from pathlib import Path

import pytest

LISTED = Path(__file__).with_name("released_names.txt").read_text(encoding="utf-8")
RELEASED = dict(re.findall(r"^(\S+): (.*(?:\n .*)*)", LISTED, re.MULTILINE))


@pytest.mark.parametrize("module", RELEASED)
def test_every_released_name_is_still_there(module):
    found = import_module(module)
    for name, _, member in (each.partition(".") for each in RELEASED[module].split()):
        value = getattr(found, name)
        if member:
            assert member in {*dir(value), *getattr(value, "__dataclass_fields__", ())}, name
    assert not hasattr(found, "no_such_name")
