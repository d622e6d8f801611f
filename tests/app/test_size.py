import html
import json

from simrep.report.words import words

RESULT, POWER = "Result, as the paper reports it", "Power to reach"
SIZE = "Participants in all (N)"


def test_it_gives_the_command_lines_sizes_paragraph_and_report(visit, cli):
    tab = visit("size").enter(RESULT, "t(29) = 3.4").choose("Design", "Paired")
    figure = tab.view.locator("img").get_attribute("src")
    tab.enter(POWER, "90%").choose("Rule to preregister", "Predictive")

    options = ["--design", "paired", "--power", 0.9, "--rule", "predictive", "--json"]
    expected = json.loads(cli("size", "t(29) = 3.4", *options).stdout)
    sizes = {words(row["rule"]): row["n"] for row in expected["rules"]}
    assert {rule: row["Analyse"] for rule, row in tab.table().items()} == {
        rule: f"{n:,}" if n else "none" for rule, n in sizes.items()
    }
    assert f" {sizes['Predictive']} " in tab.text(".lead")
    assert "d_z = 0.621" in tab.text(".answer")
    assert tab.view.locator("img").get_attribute("src") != figure
    assert tab.copied("paragraph") == expected["paragraph"]
    assert json.loads(cli(*tab.command(), "--json").stdout) == expected
    report = tab.download("report").read_text(encoding="utf-8")
    assert expected["paragraph"] in html.unescape(report)


def test_bad_input_gets_the_usual_message_beside_its_field_and_the_page_carries_on(visit, cli):
    tab = visit("size").enter(POWER, "80")
    usual = cli("size", "t(58) = 2.31", "--power", 80).stderr.removeprefix("error: ").strip()
    assert tab.errors() == {POWER: usual.replace("80.0", "80")}
    assert tab.field(POWER).get_attribute("aria-invalid") == "true"
    assert tab.view.locator(".answer[inert]").count() == 1  # the old answer cannot be copied

    tab.enter(POWER, "0.8").enter(RESULT, "t(58)")
    assert tab.errors() == {RESULT: cli("size", "t(58)").stderr.removeprefix("error: ").strip()}

    tab.enter(RESULT, "t(58) = 2.31")
    assert tab.errors() == {} and tab.view.locator(".answer[inert]").count() == 0
    assert tab.table()["Observed"]["Analyse"] == "92"  # as R's pwr has it


def test_a_rule_without_an_answer_says_so_and_offers_no_paragraph(visit):
    tab = visit("size", rule="bias_corrected")
    assert "no answer" in tab.text(".lead.alarm")
    assert tab.view.locator("blockquote").count() == 0


def test_a_smallest_effect_that_is_given_decides_the_size(visit):
    tab = visit("size", sesoi="0.5", design="independent")
    assert tab.text(".lead").startswith("Analyse 128 ")  # Cohen's 64 a group


def test_a_trial_in_clusters_is_asked_about_in_the_forms_own_words(visit):
    tab = visit("size").enter(RESULT, "cluster-randomised trial, d = 0.3, N = 1000")
    (question,) = tab.errors().values()
    assert "Intraclass correlation" in question and "--" not in question
    tab.enter("Intraclass correlation", "0.15").enter("Participants in a cluster", "25")
    assert tab.table()["Observed"]["Clusters"] == "68"


def test_it_leads_with_the_recommended_size_and_those_to_recruit(visit):
    lead = visit("size", dropout="15%").text(".lead")
    assert "356 participants" in lead and "recruit 420" in lead


def test_pasting_fills_the_form_and_a_correction_there_changes_the_answer(visit, cli):
    tab = visit("size").enter(RESULT, "hazard ratio for death, 0.75; 95% CI, 0.60 to 0.93, N = 800")
    shown = {"Statistic": "hazard ratio", "Its value": "0.75", "Interval to": "0.93", SIZE: "800"}
    assert {label: tab.field(label).input_value() for label in shown} == shown
    assert tab.text(".lead").startswith("Analyse 3,794 ")
    assert tab.enter(SIZE, "1,600").text(".lead").startswith("Analyse 7,587 ")
    assert json.loads(cli(*tab.command(), "--json").stdout)["recommended_n"] == 7587
    assert visit(address=tab.page.url).text(".lead").startswith("Analyse 7,587 ")
    assert tab.enter(RESULT, "t(58) = 2.31").field(SIZE).input_value() == "60"


def test_the_form_works_without_a_pasted_text(visit):
    tab = visit("size").enter(RESULT, "").choose("Statistic", "t")
    assert tab.errors() == {"Its value": "this cannot be left empty"}
    tab.enter("Its value", "2.31").enter("Degrees of freedom", "58")
    assert tab.text(".lead").startswith("Analyse 356 ")


def test_an_assumption_is_a_choice_above_the_answer_and_holds_back_the_paragraph(visit):
    tab = visit("size", result="the interaction was significant, F(2, 114) = 4.2")
    assert tab.text(".answer > :first-child").startswith("This depends on the design")
    assert tab.view.locator("blockquote, .lead").count() == 0
    tab.view.get_by_role("button", name="in 6 groups").click()
    assert tab.answered().text(".lead").startswith("Analyse 630 ")
    assert (tab.field(SIZE).input_value(), tab.field("Design").input_value()) == ("120", "between")
    assert "630 participants" in tab.copied("paragraph")
