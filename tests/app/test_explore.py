import pytest
from scipy.stats import norm

import simrep
from simrep.app.view import Query
from simrep.app.views import VIEWS, explore
from simrep.app.visit import reply
from simrep.app.worker import Progress
from simrep.criteria import CRITERIA
from simrep.report.words import words

RATES = ["Overall type I error rate", "Power"]


def chance(cell):
    return 0 if cell.startswith("no draw") else float(cell.strip(">").split("%")[0]) / 100


def replied(**texts):
    return reply(VIEWS["explore"], Query(VIEWS["explore"].form(texts), Progress()))


def test_it_gives_the_formulas_and_its_yaml_runs_to_the_same_simulation(visit, cli):
    tab = visit("explore", reps=5000, shrinkage=0.25, publish_nonsignificant=0.5, peeks=2)
    tab.tick("small_telescopes")
    criteria = ["two_trials", "sceptical", "meta_analysis"]
    parameters = {"effect_o": [0, 0.5], "shrinkage": 0.25, "n_o": 100, "n_r": 200}
    parameters |= {"publish_nonsignificant": 0.5, "peeks": 2}
    formulas = simrep.analytic({"parameters": parameters, "criteria": criteria}).analytic
    shown = tab.table()
    assert list(shown) == list(map(words, criteria))
    for name in criteria:
        expected = formulas.sel(criterion=name, outcome="success").values
        rates = [chance(shown[words(name)][rate]) for rate in RATES]
        assert rates == pytest.approx(expected, abs=5.1e-4)

    tab.press("Check by simulation")
    shown = tab.answered().table()
    tab.download("YAML")
    assert cli(*tab.command(), "-o", "out", "--no-report").exit_code == 0
    results = simrep.open_results("out")
    assert tab.text(".verdict") == simrep.validate(results).verdict
    for name in criteria:
        expected = results.probability.sel(criterion=name, outcome="success", n_r=200).values
        rates = [chance(shown[words(name)][rate]) for rate in RATES]
        assert rates == pytest.approx(expected, abs=5.1e-4)


def test_a_switch_compares_the_criteria_at_an_equal_error_rate(visit):
    tab = visit("explore", type_one_error=0.025)
    assert tab.text(".lead").startswith("At an overall type I error rate of 2.5%, with")
    assert "type_one_error: 0.025" in tab.download("YAML").read_text(encoding="utf-8")


def test_a_long_simulation_shows_progress_leaves_other_tabs_free_and_can_be_cancelled(visit):
    tab = visit("explore", reps="1e9")
    tab.view.locator(".simulate").press("Enter")
    tab.page.wait_for_function("() => document.querySelector('.simulation progress').value > 0")

    assert visit("size").text(".lead")

    assert tab.view.locator(".simulation progress").is_visible()
    tab.page.keyboard.press("Enter")  # the focus has moved to Cancel
    tab.answered()  # which a view is only once its earlier work has stopped
    assert "cancelled" in tab.text(".count")
    assert list(tab.table()["Two trials"])[-2:] == RATES


def test_a_change_is_answered_even_if_the_old_question_cannot_be_stopped(visit):
    tab = visit("explore", criteria="clears_the_bar", **{"set.bar": 1})
    tab.field("bar").fill("99")
    tab.view.get_by_text("Working it out").wait_for()
    assert tab.enter("bar", "0").table()["clears the bar"]["Overall type I error rate"] == "50.0%"


def test_a_plugins_criterion_appears_with_its_setting_and_help(visit):
    tab = visit("explore")
    assert not tab.field("bar").is_visible()
    tab.tick("clears_the_bar").press("Advanced")
    assert tab.view.get_by_text("The z to clear").is_visible()
    row = tab.enter("bar", "1.5").table()["clears the bar"]
    assert tab.view.get_by_text("Is the replication's z above <b>the bar</b>?").is_visible()
    expected = norm.cdf([-1.5, 0.5 * (200 / 4) ** 0.5 - 1.5])
    assert [chance(row[rate]) for rate in RATES] == pytest.approx(expected, abs=5.1e-4)
    assert "--plugin=mine.py" in tab.command()
    for view in ("plan", "score"):
        assert tab.page.locator(f"#{view} [value=clears_the_bar]").count() == 1


@pytest.mark.parametrize("texts", [{"criteria": "difference"}, {"shrinkage": "1"}])
def test_a_rate_that_is_not_power_is_not_called_power(texts):
    answer = replied(**texts)
    assert answer.message == "" and ">Power<" not in answer.content


def test_a_rate_that_no_draw_showed_is_not_given_as_certain():
    view = VIEWS["explore"]
    form = view.form({"criteria": "two_trials", "alpha": "1e-6", "reps": "100"})
    content = reply(view, Query(form, Progress(), simulate=True)).content
    assert ">no draw (" in content and "± 0 " not in content


def test_rates_without_a_formula_are_left_to_the_simulation():
    answer = replied(peeks="3", outcomes_tried="3").answer
    assert "simulation" in answer.headline


@pytest.mark.filterwarnings("error:constrained_layout")
def test_the_figure_has_room_for_every_criterion():
    settings = {f"set.{name}": "0.3" for name in ("margin", "phi", "negligible", "sesoi")}
    settings["set.prior_scale"] = "0.7"
    answer = replied(criteria=",".join(CRITERIA), **settings)
    assert answer.message == "" and "<img" in answer.content


def test_the_report_is_that_of_a_simulation():
    report = replied(reps="100", criteria="two_trials").answer.files[0]
    assert b"reps: 100\n" in report.content()


@pytest.mark.parametrize(
    "texts", [{"reps": "1000000001"}, {"criteria": ""}, {"effect_o": "0"}, {"n_r": "[1, 2]"}]
)
def test_bad_input_and_too_many_draws_are_refused_at_their_field(texts):
    refusal = replied(**texts)
    assert (refusal.answer, refusal.field) == (None, *texts)


def test_a_model_of_raw_data_gets_few_draws_unless_more_are_asked_for():
    def generate(rng, effect, n):
        return rng.normal(effect, n**-0.5), n

    def analyse(data):
        return {"estimate": data[0], "se": data[1] ** -0.5}

    simrep.register(simrep.Model.from_data("mine", generate, analyse))
    form = VIEWS["explore"].form({"criteria": "two_trials", "model": "mine"})
    assert explore._scenario(form).to_dict()["reps"] == 2000
