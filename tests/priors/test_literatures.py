import pytest
from scipy import special, stats
from support import reference

from simrep.priors.literatures import FIELDS


@pytest.mark.parametrize("name", FIELDS)
def test_a_just_significant_result_replicates_as_often_as_bear_found(name):
    rows = reference("field_priors.csv").query("field == @name")
    field, expected = FIELDS[name], rows.iloc[0]
    chance, mean, variance = field.posterior(1.96)
    assert (field.weight, field.sd) == (tuple(rows.weight), tuple(rows.sd))
    assert expected.corpus in field.credit
    power = (chance * stats.norm.sf(1.96, mean, (1 + variance) ** 0.5)).sum()
    assert power == pytest.approx(expected.replicates_at_196, abs=2e-3)
    right_sign = chance @ special.ndtr(mean / variance**0.5)
    assert right_sign == pytest.approx(expected.sign_right_at_196, abs=2e-3)
