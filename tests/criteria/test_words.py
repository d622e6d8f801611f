"""A criterion is described by its own definition."""

import pytest

from simrep import Criterion, Setting
from simrep.criteria import BUILT_IN
from simrep.criteria.criterion import ALPHA, OUTCOMES
from simrep.criteria.words import analysis

SHARE = Setting("share", default=0.5)


@pytest.mark.parametrize("criterion", BUILT_IN.values(), ids=BUILT_IN)
def test_each_built_in_states_every_setting_that_is_not_at_its_default(criterion):
    numbers = [s.name for s in criterion.settings if not (s.choices or s.only_with)]
    values = {name: 0.011 * (at + 1) for at, name in enumerate(numbers) if name != "negligible"}
    defaults = {s.name: s.default for s in criterion.settings if s.default is not None}
    text = analysis(criterion, defaults | values | {"alpha": 0.05}, is_pooled=False)
    assert text.startswith(criterion.phrase)
    assert criterion.phrase and criterion.power.keys() <= set(OUTCOMES)
    assert all(f"{value:.3f}" in text for name, value in values.items() if name != "alpha")


def test_a_users_words_are_filled_with_its_settings():
    mine = Criterion(
        "mine",
        decide=bool,
        settings=(SHARE, ALPHA),
        phrase="our rule",
        analysis="{replication} must keep {share} of the effect ({one_sided})",
    )
    text = analysis(mine, {"share": (0.5, 0.75), "alpha": 0.1}, is_pooled=True)
    assert text == (
        "our rule: the pooled estimate of the replications must keep 0.5 or 0.75 of the effect "
        "(one-sided, at the "
        "0.05 level)"
    )


def test_a_criterion_without_words_is_named_with_its_question_and_settings():
    mine = Criterion("my_rule", decide=bool, settings=(SHARE,), question="Is {it} large?")
    text = analysis(mine, {"share": 0.5}, is_pooled=False)
    assert text == "the criterion “my rule”: it asks “Is {it} large?”, with share 0.5"
