import pytest

from hybrid_engine.registry import algorithms, refiners

METHODS = [*algorithms().values(), *refiners().values()]
pytestmark = pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)


def test_pseudo_code_fits_its_panel(method):
    assert max(len(text) for _, text in method.listing.lines) <= 44
    assert len(method.listing.lines) <= 14


def test_defaults_lie_in_their_own_range(method):
    for parameter in method.parameters:
        for n in (1, 2, 30, 1000):
            for alone in (False, True):
                default = parameter.default_for(n, alone)
                assert parameter.read(default) == default


def test_an_algorithm_shows_where_both_slots_run(method):
    if method in algorithms().values():
        assert {"inner", "final"} <= dict(method.listing.lines).keys()
    else:
        assert method.name in algorithms()
