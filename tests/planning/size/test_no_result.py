import pytest

import simrep


@pytest.mark.parametrize(
    ("options", "n"),
    [  # by G*Power 3.1, and by pwr but for r, where that approximates
        ({"design": "independent", "sesoi": 0.3}, 352),
        ({"design": "independent", "sesoi": 0.5}, 128),
        ({"design": "paired", "sesoi": 0.5}, 34),
        ({"design": "one_sample", "sesoi": 0.3}, 90),
        ({"design": "correlation", "sesoi": 0.3}, 84),
        ({"design": "between", "sesoi": "f=0.25", "groups": 3}, 159),
        ({"design": "between", "sesoi": "f=0.25", "groups": 4}, 180),
        ({"design": "between", "sesoi": "f=0.25", "groups": 4, "effect_df": 1}, 128),
        ({"design": "cluster", "sesoi": 0.3, "icc": 0.15, "cluster_size": 25}, 68 * 25),
    ],
)
def test_a_design_and_an_effect_need_no_result(options, n):
    table = simrep.size(**options, rule="smallest_effect")
    assert (table.n.to_dict(), table.attrs["assumptions"]) == ({"smallest_effect": n}, [])
    assert table.forecast.isna().all() and "original" not in table.attrs["paragraph"]


def test_the_command_speaks_of_no_original(cli):
    printed = cli("size", "--sesoi", 0.3, "--design", "independent", "-o", "out").stdout
    assert "Analyse 352 participants" in printed and "original" not in printed


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sesoi": 0.3}, "both --sesoi and --design"),
        ({"sesoi": "f=0.25", "design": "between"}, "needs --groups"),
        ({"sesoi": 0.3, "design": "mixed"}, "without a result the design is"),
        ({"sesoi": 0.3, "design": "paired", "rule": "shrunk"}, "needs a result"),
    ],
)
def test_what_it_lacks_is_named(options, words):
    with pytest.raises(simrep.InputError, match=words):
        simrep.size(**options)
