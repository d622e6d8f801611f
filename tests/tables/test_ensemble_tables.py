"""Tables with a row for each lab: their originals, their pools and their pairs."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import EVERY_SETTING, real_data, reference

import simrep
from simrep.files import locate

LABS = {"estimate": [0.05, 0.4, 0.6, 0.42], "se": [0.15, 0.1, 0.2, 0.1]}
NAMES = ["Leeds", "Oslo", "Smith 2010", "Kyoto"]


def labs(criteria=("two_trials",), options=None, **columns):
    return simrep.assess(pd.DataFrame(columns | LABS), list(criteria), **options or {})


@pytest.mark.parametrize(
    "columns",
    [
        *(
            {header: ["a", "b", mark, "c"]}
            for header in ("study", "Lab", "Paper")
            for mark in (
                "ORIGINAL STUDY - Smith (1990)",
                "Smith (orig.)",
                "Smith_orig",
                "Originalstudie",
            )
        ),
        {"site": ["Replication of the original", "original materials", "Original", "non-original"]},
        {"site": ["Replication 1", "Rep 2", "Smith 2010", "Replication 3"]},
        {"site": NAMES, "Role": ["direct replication", "replication", "target", "replication"]},
        {"site": NAMES, "type": ["R", "R", "O", "R"]},
        {"site": NAMES, "kind": ["replication", "replication", "original", "replication"]},
        {
            "site": NAMES,
            "protocol": ["original", "original", "revised", "revised"],
            "orig": [0, 0, 1, 0],
        },
        {"site": NAMES, "is_original": [False, False, True, False]},
        {"site": NAMES, "original": ["0.0", "0.0", "1.0", ""]},
        {"site": ["a", "b", "Smith (original)", "c"], "materials": ["new", "original", "", "new"]},
        {"site": ["Rep 1", "Rep 2", "Smith 2010", "Pooled"]},
        {"site": NAMES, "Original?": [None, None, "x", None]},
        {"site": NAMES, "replicate": [1, 2, 0, 3]},
        {"site": NAMES, "replication": ["yes", "yes", "no", "yes"]},
    ],
    ids=str,
)
def test_the_original_is_found_however_it_is_marked(columns, caplog):
    found = labs(**columns)
    assert (found.estimate_o.item(), found.original.item()) == (
        0.6,
        next(iter(columns.values()))[2],
    )
    assert "first row" not in caplog.text


@pytest.mark.parametrize(
    "columns",
    [
        {},
        {"comment": ["", "same as the original", "", ""]},
        {"materials": ["translated", "original", "original", "translated"]},
        {"replicated": [1, 1, 0, 1]},
        {"blood": ["A", "O", "B", "A"]},
    ],
    ids=str,
)
def test_without_a_mark_the_first_row_is_taken_with_a_warning(columns, caplog):
    assert labs(site=NAMES, **columns).original.item() == "Leeds"
    assert 'the first row ("Leeds") was taken' in caplog.text


@pytest.mark.parametrize(
    ("options", "estimate"),
    [
        ({"original": "smith 2010"}, 0.6),
        ({"original": ["Smith"]}, 0.6),
        ({"original": "first"}, 0.05),
        ({"columns": {"original": "published"}}, 0.42),
    ],
)
def test_the_original_can_be_named(options, estimate, caplog):
    assert labs(options=options, site=NAMES, published=[0, 0, 0, 1]).estimate_o.item() == estimate
    assert "first row" not in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"original": "Smit"}, "no column holds"),
        ({"columns": {"original": "site"}}, "marks an original"),
    ],
)
def test_an_original_that_is_not_there_is_refused(options, message):
    with pytest.raises(simrep.InputError, match=message):
        labs(options=options, site=NAMES)


@pytest.mark.parametrize("among", ["all", "replications"])
def test_without_an_original_all_the_studies_are_pooled_and_compared(among):
    found = labs(["two_trials", "q_exact"], {"original": "none", "among": among}, site=NAMES).iloc[
        0
    ]
    weight = np.array(LABS["se"]) ** -2
    mean = np.average(LABS["estimate"], weights=weight)
    assert (found.unscored, found.original, np.isnan(found.estimate_o)) == ("two_trials", "", True)
    assert [found.estimate_r, found.q] == pytest.approx(
        [mean, weight @ (LABS["estimate"] - mean) ** 2]
    )


def test_a_finding_that_alone_lacks_a_mark_is_noted_and_can_be_left_without_an_original():
    columns = {"finding": list("aabb"), "site": ["x", "original", "x", "y"]}
    assert labs(**columns).note.tolist() == [
        "",
        "no row is marked as the original; the first was taken",
    ]
    assert labs(options={"original": "marked"}, **columns).unscored.tolist() == ["", "all"]


def test_several_originals_reveal_the_findings_or_else_only_the_first_counts(caplog):
    sites = ["original", "x", "original", "x"]
    assert labs(experiment=list("aabb"), site=sites).estimate_o.tolist() == [0.05, 0.6]
    assert '"experiment" was taken to name the findings' in caplog.text
    found = labs(finding="a", site=sites).iloc[0]
    assert (found.k, found.estimate_r) == (3, pytest.approx(0.41))
    assert "left out line 3 (another row is taken as the original)" in found.note


def test_of_two_columns_that_part_the_originals_the_one_with_each_lab_once_is_taken():
    table = pd.DataFrame(
        {
            "mode": ["web", "lab", "lab", "lab", "web", "web"],
            "task": list("aaabbb"),
            "lab": ["x", "y", "original", "y", "x", "original"],
            "estimate": [0.1, 0.1, 0.5, 0.3, 0.3, 0.5],
            "se": 0.1,
        }
    )
    assert simrep.assess(table, ["two_trials"]).estimate_r.tolist() == pytest.approx([0.1, 0.3])


@pytest.mark.parametrize(
    ("columns", "is_guess"),
    [
        ({"site": NAMES, "materials": ["new", "new", "original", "new"]}, True),
        ({"site": NAMES, "replication": ["yes", "yes", "no", "yes"]}, True),
        ({"version": ["new", "new", "original", "new"]}, True),
        ({"Paper": ["a", "b", "Original", "c"]}, False),
        ({"site": NAMES, "data": ["replication", "replication", "original", "replication"]}, False),
        ({"site": ["Rep 1", "Rep 2", "MTurk", "Rep 3"]}, True),
        ({"site": NAMES, "type": ["R", "R", "O", "R"]}, False),
        ({"site": NAMES, "is_original": [0, 0, 1, 0]}, False),
        ({"site": ["a", "b", "Smith (original)", "c"]}, False),
    ],
    ids=str,
)
def test_a_mark_that_could_mean_something_else_gets_a_warning(columns, is_guess, caplog):
    assert labs(options={"original": "marked"}, **columns).estimate_o.item() == 0.6
    assert "only because" not in caplog.text
    assert labs(**columns).estimate_o.item() == 0.6
    assert ("Line 3 was taken for an original, only because" in caplog.text) == is_guess


def test_a_summary_is_not_the_original_for_being_no_replication(caplog):
    found = labs(site=["Rep 1", "Rep 2", "Rep 3", "Pooled"]).iloc[0]
    assert (found.original, found.k, "first row" in caplog.text) == ("Rep 1", 3, True)


def test_a_row_whose_type_is_a_summary_is_no_lab():
    kinds = ["replication", "replication", "original", "meta-analysis"]
    assert labs(site=NAMES, type=kinds).k.item() == 3


def test_labs_that_come_again_reveal_the_findings(caplog):
    assert labs(study=list("abab"), lab=list("xxyy")).estimate_r.tolist() == [0.6, 0.42]
    assert '"study" was taken to name the findings' in caplog.text


@pytest.mark.parametrize(
    "label",
    [
        "Overall",
        "RE Model",
        "Meta-analytic effect for replications only",
        "Mean across samples:",
        "Replications (pooled)",
        "Total (95% CI)",
        "Overall (I² = 31%)",
        "Overall including original",
    ],
)
def test_a_summary_row_is_no_lab(label):
    assert labs(site=["original", "Total Health Lab", "b", label]).k.item() == 3
    assert labs(finding=list("aabb"), site=["original", label] * 2).k.tolist() == [2, 2]


@settings(max_examples=5)
@given(st.permutations(range(24)))
def test_the_order_of_the_rows_changes_no_verdict(order):
    table = pd.read_csv(locate("synthetic-labs", "table"))
    one, other = (
        simrep.assess(rows, ["two_trials", "difference", "q_exact"]).sort_values(
            "finding", ignore_index=True
        )
        for rows in (table, table.iloc[order])
    )
    pd.testing.assert_frame_equal(one, other)


def test_many_labs_has_its_originals_in_the_middle():
    table = pd.read_csv(real_data("many_labs.csv"))
    found = simrep.assess(table, ["two_trials"], original="marked").set_index("finding")
    expected = table.query("site == 'original'").set_index("finding").estimate
    assert found.estimate_o.dropna().to_dict() == expected.to_dict()


STATED = [
    {"estimate": [0.5, 0.2], "lower": [0.1, 0.05], "upper": [0.9, 0.35]},
    {"ratio": [2.0, 1.4], "ci": ["[1.1, 3.6]", "0.9 to 2.2"]},
    {"d": [0.9, 0.2], "n": [22, 300], "p": ["<.05", ".6"]},
    {"d": [0.9, 0.2], "n1": [9, 140], "n2": [13, 160]},
    {"mean1": [5.5, 5.1], "sd1": 1.2, "n1": [25, 60], "mean2": 5.0, "sd2": 0.9, "n2": [20, 70]},
    {"scores1": ["1 2 4", "2 2 5 6"], "scores2": ["0 1 1", "1 3 2"]},
    {"r": [0.5, 0.2], "n": [20, 150]},
    {"es_value": ["t(30) = -2.5", 0.04], "es_type": ["test statistic", "etasq"], "n": [32, 200]},
    {"dz": [0.5, 0.2], "n": [20, 150]},
    {"events1": [12, 40], "n1": [20, 100], "events2": [0, 31], "n2": [20, 90]},
]


@pytest.mark.parametrize("errors", ["computed", "reported"])
@pytest.mark.parametrize("stated", STATED, ids=" ".join)
def test_whatever_states_a_study_in_a_pair_states_one_in_an_ensemble(stated, errors):
    long = pd.DataFrame(stated)
    wide = pd.concat([long.iloc[0].add_suffix("_o"), long.iloc[1].add_suffix("_r")]).to_frame().T
    pair, ensemble = (
        simrep.assess(t, standard_errors=errors, **EVERY_SETTING) for t in (wide, long)
    )
    assert pair.unscored.item() == ""
    names = [*pair.attrs["criteria"], "se_o", "se_r", "p_o", "p_r", "bf12", "relative_effect"]
    pd.testing.assert_frame_equal(ensemble[names], pair[names])


@pytest.mark.parametrize("method", ["reml", "paule_mandel", "dersimonian_laird"])
@pytest.mark.parametrize("pooling", ["random", "knapp_hartung"])
def test_the_pool_is_metafors(method, pooling):
    expected = reference("ensembles_pooled.csv").query("tau_method == @method")
    found = simrep.assess(
        reference("ensembles.csv"), ["q_exact"], pooling=pooling, tau_method=method
    )
    names = {"se_r": f"se_{pooling}", "p_r": f"p_{pooling}"}
    for name in ("estimate_r", "se_r", "p_r", "tau2_r", "p_orig"):
        np.testing.assert_allclose(
            found[name], expected[names.get(name, name)], rtol=1e-5, atol=1e-8
        )


def test_tau2_r_and_p_orig_do_not_depend_on_the_pooling_that_the_criteria_use():
    expected = reference("ensembles_pooled.csv").query("tau_method == 'paule_mandel'")
    found = simrep.assess(reference("ensembles.csv"), pooling="fixed", tau_method="paule_mandel")
    np.testing.assert_allclose(
        found[["tau2_r", "p_orig"]], expected[["tau2_r", "p_orig"]], atol=1e-5
    )


def test_a_verdict_that_knapp_hartung_would_change_is_noted():
    table = reference("ensembles.csv")
    fixed, cautious = (
        simrep.assess(table, ["two_trials"], pooling=p) for p in ("fixed", "modified_knapp_hartung")
    )
    changes = (fixed.two_trials != cautious.two_trials) & (fixed.k > 2)
    assert 0 < changes.sum() < len(fixed)
    assert fixed.note.str.contains("knapp_hartung the verdict would change for two_trials").equals(
        changes
    )
    assert (cautious.note == "").all()


def test_the_estimates_of_heterogeneity_have_their_standard_errors():
    # metafor 3.8-1: rma(yi, sei = se, method = "DL") gives tau2, se.tau2 and QE.
    found = labs(site=NAMES).iloc[0]
    assert [found.tau2, found.tau2_se, found.lambda_hat + 3] == pytest.approx(
        [0.017313333, 0.028134858, 6.2127835]
    )
    # Hedges & Schauer, eqs. 20 to 23, with Q = 0.25/0.05.
    pair = pd.DataFrame({"estimate_o": [0.6], "se_o": 0.2, "estimate_r": 0.1, "se_r": 0.1})
    found = simrep.assess(pair, ["q_exact"])[["lambda_hat", "lambda_se", "tau2", "tau2_se"]]
    np.testing.assert_allclose(found, [[4, np.sqrt(18), 0.1, np.sqrt(2) * 0.125]])


def test_pairwise_scores_every_two_studies_as_a_table_of_pairs_would():
    table = pd.read_csv(locate("synthetic-labs", "table"))
    found = simrep.assess(table.iloc[::-1], ["correspondence"], margin=0.4, pairwise=True)
    pairs = [
        (name, a.lab, b.lab, a.estimate, a.se, b.estimate, b.se)
        for name, rows in table.groupby("finding")
        for a, b in combinations(rows.itertuples(), 2)
    ]
    columns = ["finding", "a", "b", "estimate_o", "se_o", "estimate_r", "se_r"]
    expected = simrep.assess(pd.DataFrame(pairs, columns=columns), ["correspondence"], margin=0.4)

    def verdicts(rows):
        return {(f, frozenset(pair), verdict) for f, *pair, verdict in rows.values}

    assert len(found) == 3 * 28
    assert "original" not in set(found.study2)
    assert verdicts(found[["finding", "study1", "study2", "correspondence"]]) == verdicts(
        expected[["finding", "a", "b", "correspondence"]]
    )


def test_too_many_comparisons_are_refused_before_they_are_made():
    rows = np.arange(2 * 100 * 500)
    groups = pd.DataFrame({"finding": rows // 200, "group": rows % 100, "mean": 0, "sd": 1, "n": 9})
    with pytest.raises(simrep.InputError, match="2,475,000 rows, which is past the limit"):
        simrep.assess(groups.assign(study=np.where(rows % 200 < 100, "original", "replication")))
    with pytest.raises(simrep.InputError, match="past the limit of 2,000,000"):
        simrep.assess(pd.DataFrame({"yi": np.zeros(3000), "vi": 1}), pairwise=True)


@pytest.mark.parametrize("is_summed_up", [False, True])
def test_groups_in_many_labs_are_an_ensemble_whatever_the_order_of_the_rows(is_summed_up):
    random = np.random.default_rng(5)
    people = pd.DataFrame(
        {
            "Lab": np.repeat(["Oslo", "Smith 2010", "Kyoto"], 20),
            "Condition": ["Control", "Primed"] * 30,
            "is_original": np.repeat([0, 1, 0], 20),
            "score": random.normal(size=60),
        }
    )
    groups = people.groupby(list(people)[:3]).score.agg(mean="mean", sd="std", n="count")
    long = groups.reset_index() if is_summed_up else people
    found = simrep.assess(long.sample(frac=1, random_state=random), ["two_trials"]).iloc[0]
    control, primed = people.score[20:40].to_numpy().reshape(-1, 2).T
    d = (primed.mean() - control.mean()) / np.sqrt((primed.var(ddof=1) + control.var(ddof=1)) / 2)
    assert (found.k, found.original, found.estimate_o) == (3, "Smith 2010", pytest.approx(d))


def test_labs_with_three_groups_are_refused():
    table = pd.DataFrame({"study": list("abcd") * 3, "group": list("xyz") * 4, "score": range(12)})
    with pytest.raises(simrep.InputError, match='"z" under group is a third'):
        simrep.assess(table)


def test_a_finding_named_once_as_in_merged_cells_holds_for_the_rows_below(caplog):
    found = labs(finding=["a", "", "b", None], site=["original", "x"] * 2)
    assert found.set_index("finding").estimate_r.to_dict() == {"a": 0.4, "b": 0.42}
    assert "belong to the one above" in caplog.text


def test_a_known_tau_weights_the_pool_even_if_no_criterion_takes_it():
    found = labs(["q_exact"], {"pooling": "known", "assumed_tau": 0.3, "original": "first"})
    weight = 1 / (np.array(LABS["se"][1:]) ** 2 + 0.3**2)
    assert found.se_r.item() == pytest.approx(weight.sum() ** -0.5)
    with pytest.raises(simrep.InputError, match="needs assumed_tau"):
        labs(["q_exact"], {"pooling": "known"})


def test_two_replications_that_both_go_against_the_original_agree_with_each_other():
    table = pd.DataFrame(
        {
            "lab": ["original", "a", "b", "c"],
            "direction": ["", "opposite", "opposite", "same"],
            "estimate": [0.6, -0.5, -0.5, 0.5],
            "se": 0.1,
        }
    )
    found = simrep.assess(table, ["two_trials"], pairwise=True)
    assert (found.estimate_o * found.estimate_r > 0).tolist() == [0, 0, 1, 1, 0, 0]
    assert simrep.assess(table[1:3], ["q_exact"], original="none").q.item() == 0


def test_a_direction_that_overrules_a_sign_is_noted_and_one_of_another_kind_is_ignored():
    sites = ["original", "a", "b", "c"]
    found = labs(site=sites, direction=["", "same", "same", "opposite"]).iloc[0]
    assert found.estimate_r == pytest.approx(np.average([0.4, 0.6, -0.42], weights=[4, 1, 4]))
    assert "overrules" in found.note
    found = labs(site=sites, direction=["forward", "forward", "reverse", "reverse"]).iloc[0]
    assert found.estimate_r == pytest.approx(np.average([0.4, 0.6, 0.42], weights=[4, 1, 4]))
    assert "overrules" not in found.note
    assert "overrules" in labs(site=sites, direction=["", "", "", "reversed"]).note.item()


@pytest.mark.parametrize(
    ("pooling", "interval"),
    [
        ("random", [0.1445134, 0.4456506]),
        ("knapp_hartung", [0.2450069, 0.3451571]),
        ("modified_knapp_hartung", [-0.0354570, 0.6256209]),
    ],
)
def test_the_pools_interval_is_that_of_its_own_test(pooling, interval):
    # metafor 3.8-1: rma(c(.3, .32, .27), sei = c(.1, .2, .15)) with test = "z", "knha" and "adhoc"
    table = {"yi": [0.6, 0.3, 0.32, 0.27], "sei": [0.2, 0.1, 0.2, 0.15]}
    found = simrep.assess(pd.DataFrame(table), ["two_trials"], pooling=pooling, original="first")
    np.testing.assert_allclose(found[["pool_lower", "pool_upper"]], [interval], atol=1e-6)


def test_a_column_called_paper_groups_the_findings_and_can_still_name_them():
    found = labs(paper=list("aabb"), site=["original", "x"] * 2)
    assert (len(found), found.attrs["columns"]["paper"]) == (2, "paper")


def test_an_input_column_keeps_its_name_beside_a_newer_criterion_or_statistic():
    found = simrep.assess(pd.DataFrame(LABS).assign(majority="ours", pool_lower=7))
    assert found[["majority", "pool_lower"]].values.tolist() == [["ours", 7]]
    assert (
        list(found)[-2:] == ["pool_upper", "significant"] and "majority_" in found.attrs["criteria"]
    )
