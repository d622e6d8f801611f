import pytest

from simrep.reported.reading import read


@pytest.mark.parametrize(
    ("text", "se"),
    [
        ("r = .6, SE = 0.08", 0.08 / (1 - 0.6**2)),  # the slope of atanh
        ("r(50) = .3, N = 60", (60 - 3 - 8) ** -0.5),  # a partial correlation, with 8 covariates
        ("z = 2.4, n1 = 20, n2 = 80", (1 / 20 + 1 / 80) ** 0.5),
    ],
)
def test_the_standard_error_is_the_textbooks(text, se):
    assert read(text).study.se == pytest.approx(se)
