import json
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from ruamel.yaml import YAML
from support import ROOT, scenario

import simrep

DICT = {
    "name": "café",
    "parameters": {"effect": [0.2, 0.4], "n": {"from": 50, "to": 150, "step": 50}},
    "criteria": ["two_trials", {"sceptical": {"label": "no"}}],
    "reps": 100_000,
}
TEXTS = {
    "yaml": "name: café\nparameters:\n  effect: [.2, 0.4]  # δ\n  n: {from: 50, to: 150, step: "
    "50}\ncriteria:\n  - two_trials\n  - sceptical: {label: no}\nreps: 1e5\n",
    "toml": 'name = "café"\nreps = 100_000\ncriteria = ["two_trials", {sceptical = {label = '
    '"no"}}]\n[parameters]\neffect = [0.2, 0.4]\nn = {from = 50, to = 150, step = 50}\n',
    "json": json.dumps(DICT, indent=1, ensure_ascii=False),
}
GOOD = "parameters:\n  effect: 0.3\n  n: 100\n"


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_every_format_and_encoding_reads_as_the_dict_does(kind, encoding, newline):
    Path(f"s.{kind}").write_bytes(TEXTS[kind].replace("\n", newline).encode(encoding, "replace"))
    assert simrep.Scenario.load(f"s.{kind}").to_dict() == simrep.Scenario(**DICT).to_dict()


@pytest.mark.parametrize(
    ("span", "values"),
    [
        ({"from": 0, "to": 1, "steps": 11}, [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]),
        ({"from": -0.3, "to": 0.3, "step": 0.1}, [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]),
        ({"from": 0, "to": 1, "step": 0.4}, [0, 0.4, 0.8]),
        ({"from": 0.1, "to": 10, "steps": 3, "scale": "log"}, [0.1, 1, 10]),
        ({"from": 1, "to": 8, "step": 2, "scale": "log"}, [1, 2, 4, 8]),
        (np.array([0.5, 0.25]), [0.5, 0.25]),
        ([0.3], [0.3]),
    ],
)
def test_ranges_give_the_values_that_a_person_would_type(span, values):
    assert (
        simrep.analytic(scenario(["difference"], effect=span, n=100)).effect.values.tolist()
        == values
    )


@pytest.mark.parametrize(
    "stated",
    [
        {"effect_o": 0.4, "effect_r": 0.1, "se_o": 0.2, "se_r": 0.1},
        {"effect_o": 0.4, "shrinkage": 0.75, "variance_o": 0.04, "c": 4},
        {"effect_o": 0.4, "effect_difference": 0.3, "n_r": 400, "c": 4},
        {"effect_o": 0.4, "effect_r": 0.1, "n_o": 75, "n_r": 300, "r_squared": 0.25},
        {"effect_o": 0.4, "effect_r": 0.1, "n_o": 25, "variance_r": 0.01, "unit_sd": 1},
        {
            "effect_o": 0.4,
            "effect_r": 0.1,
            "mdes_o": 0.2 * 2.8015852181129683,
            "power_r": 0.16853667071020234,
        },
        {"studies": [{"effect": 0.4, "n": 100}, {"effect": 0.1, "se": 0.1}]},
    ],
)
def test_every_way_to_state_a_pair_gives_the_same_pair(stated):
    results = simrep.analytic(scenario(["difference"], **stated))
    assert [
        results[name].item() for name in ("effect_o", "effect_r", "se_o", "se_r", "c")
    ] == pytest.approx([0.4, 0.1, 0.2, 0.1, 4])


def test_settings_can_be_swept_and_a_criterions_own_override_them():
    criteria = [
        "sceptical",
        {"sceptical": {"calibration": "nominal", "label": "own"}},
        "q_approximate",
    ]
    results = simrep.analytic(
        scenario(
            criteria,
            calibration=["golden", "nominal"],
            effect=0.3,
            negligible=["physics", 0.25],
            n=100,
        )
    )
    assert results.analytic.dims == ("calibration", "negligible", "criterion", "outcome")
    golden, nominal = results.analytic.sel(outcome="success").values
    assert golden[0, 0] > golden[0, 1] == nominal[0, 0] == nominal[0, 1]
    assert golden[0, 2] == golden[1, 2]


def test_the_stored_scenario_runs_again_to_the_same_results():
    first = simrep.simulate(scenario(effect=[0.1, 0.3], n=80, margin=0.5), reps=500)
    again = simrep.simulate(json.loads(first.attrs["scenario"]))
    xr.testing.assert_equal(first, again)
    assert json.loads(first.attrs["left_out"])["bayes_relevant"] == "phi"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "s.yaml: the file is empty"),
        ("- 1\n", "is a mapping"),
        (
            GOOD + "  shrinkge: 0.5\n",
            's.yaml:4: unknown parameter "shrinkge"; did you mean "shrinkage"?',
        ),
        (GOOD + "rep: 5\n", 's.yaml:4: unknown key "rep"; did you mean "reps"?'),
        (GOOD + "alpha: 0.1\n", "s.yaml:4: alpha is a parameter; move it under parameters"),
        (GOOD + "  reps: 5\n", "move it to the top level"),
        (GOOD + "  tau: {from: 0, to: 1, step: 11}\n", "did you mean steps?"),
        (GOOD + "  n: 50\n", 's.yaml:4: duplicate key "n"'),
        (GOOD + "  se_r: 0.1\n", "s.yaml:4: n and se_r conflict"),
        (GOOD + "  c: 2\n", "s.yaml:4: c conflicts with n"),
        (GOOD + "  shrinkage: 0.2\n", "effect and shrinkage conflict"),
        (GOOD + "  tau: -1\n", "s.yaml:4: tau must be a number of at least 0, not -1"),
        (GOOD + "  tau: .nan\n", "tau must be a finite number"),
        (GOOD + "  tau: yes\n", 'not "yes"'),
        (GOOD + "  tau: true\n", "not True"),
        (GOOD + "  tau:\n", "not empty"),
        (GOOD + "  tau: []\n", "is empty"),
        (GOOD + "  tau: [1, 1.0]\n", "twice"),
        (GOOD + "  tau: {from: 0, to: 1}\n", "either steps"),
        (GOOD + "  tau: {from: 0, to: 1, stpes: 3}\n", 'did you mean "steps"'),
        (GOOD + "  tau: {from: 0, to: 1, steps: 3, scale: log}\n", "above 0"),
        (GOOD + "  tau: {from: 0, to: 1, steps: 1e15}\n", "limits are 1,000,000 cells"),
        (GOOD + "  tau: {from: 0, to: 1, step: 1e-300}\n", "limits are 1,000,000 cells"),
        (GOOD + "  k: 2.5\n", "whole number"),
        (GOOD + "  k: 1e9\n", "at most 10,000"),
        (GOOD + "  base_rate: 0.2\n", "belongs to the binary model"),
        (GOOD + "  design_prior: conditional\n", "no effect without estimate_o"),
        (GOOD + "  margin: 0.2\ncriteria: [two_trials]\n", "s.yaml:4: nothing uses margin"),
        (GOOD + "  negligible: 1\n  tau0: 1\n", "negligible and tau0 conflict"),
        (GOOD + "  limiting_effect: 0.8\n  calibration: nominal\n", "nothing uses limiting_effect"),
        (GOOD + "criteria: [equivalence]\n", "s.yaml:4: equivalence needs margin"),
        (GOOD + "criteria: [skeptical]\n", 'did you mean "sceptical"'),
        (GOOD + "criteria: [sceptical, sceptical]\n", "give one a label"),
        (
            GOOD + "criteria:\n  - sceptical: {margin: 1}\n",
            's.yaml:5: unknown setting of sceptical "margin"',
        ),
        (GOOD + "reps: 0\n", "reps must be"),
        (GOOD + "reps: 10\nprecision: 0.01\n", "reps and precision conflict"),
        (GOOD + "seed: -1\n", "seed must be"),
        (GOOD + "model: binary\n", "needs base_rate"),
        (GOOD + "figures: [{kind: contours}]\n", "contours needs 2"),
        (GOOD + "studies: [{n: 10}, {n: 20}]\n", "n conflicts with the list of studies"),
        (GOOD + "\tk: 3\n", "indent with spaces"),
        (GOOD + "name: !!python/object/apply:os.getcwd []\n", "not valid YAML"),
        ("parameters: {n: 100}\n", "no effect is given"),
        ("parameters: {effect: 0.3, n_o: 100}\n", "replication's precision is missing"),
        ("parameters: {effect: 0, power: 0.8}\n", "where the effect is 0"),
        ("parameters: {effect: 1, se: 1e-20}\n", "check the units"),
        ("parameters: {effect: 1, se: 1, r_squared: 0.5}\n", "r_squared has no effect"),
        ("parameters: {effect: 1.2, n: 50}\nmodel: correlation\n", "between -1 and 1"),
        ("parameters: {effect: 0.2, n: 51}\nmodel: two_group\n", "must be even"),
        pytest.param("# " + "x" * 2**17, "larger than the limit", id="size"),
        pytest.param("a: " + "[ " * 20_000, "nested deeper", id="nesting"),
        pytest.param("a: &a 1\nb: [" + "*a, " * 51 + "]", "limit of 50 aliases", id="aliases"),
        pytest.param("a: &a [*a]", "aliases expand", id="cycle"),
        pytest.param(
            "".join(
                f"a{i}: &a{i} [{', '.join([f'*a{i - 1}' if i else '1'] * 6)}]\n" for i in range(9)
            ),
            "aliases expand",
            id="laughs",
        ),
    ],
)
def test_a_bad_scenario_exits_2_with_one_message_and_writes_nothing(cli, text, message):
    Path("s.yaml").write_text(text, encoding="utf-8")
    result = cli("run", "s.yaml")
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert message in result.stderr
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("s.json", '{"reps": 1, "reps": 2}', "duplicate key"),
        (
            "s.json",
            '{"parameters": {"effect": NaN, "n": 9}}',
            "parameters.effect: effect must be a finite",
        ),
        ("s.json", "[" * 50_000, "nested deeper"),
        ("s.toml", "reps = 1\nreps = 2\n", "line 2"),
        ("s.toml", "a = " + "[" * 50_000, "nested deeper"),
    ],
    ids=range(5),
)
def test_json_and_toml_are_held_to_the_same_rules(name, text, message):
    Path(name).write_text(text, encoding="utf-8")
    with pytest.raises(simrep.InputError, match=message):
        simrep.Scenario.load(name)


ANYTHING = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.sampled_from(["all", "x", "sceptical"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["from", "to", "steps", "step", "n", "sceptical", "label"]), inner
        )
    ),
    max_leaves=6,
)


@given(
    st.lists(
        st.tuples(
            st.sampled_from(
                [
                    "criteria",
                    "studies",
                    "figures",
                    "reps",
                    "model",
                    "name",
                    "tau",
                    "k",
                    "margin",
                    "negligible",
                ]
            ),
            ANYTHING,
        ),
        min_size=20,
        max_size=20,
    )
)
def test_any_value_anywhere_is_accepted_or_an_input_error(changes):
    for key, value in changes:
        source = scenario(effect=0.3, n=100)
        (source["parameters"] if key in ("tau", "k", "margin", "negligible") else source)[key] = (
            value
        )
        try:
            accepted = simrep.Scenario.load(source)
        except simrep.InputError as error:
            assert str(error).startswith("scenario")
        else:
            assert simrep.Scenario.load(accepted.to_dict()).to_dict() == accepted.to_dict()


@pytest.mark.parametrize(("kind", "folder"), [("scenario", "scenarios"), ("plan", "configs/plans")])
def test_the_json_schema_is_current_accepts_the_examples_and_rejects_a_typo(cli, kind, folder):
    schema = json.loads((ROOT / "configs" / f"{kind}.schema.json").read_text(encoding="utf-8"))
    assert json.loads(cli("schema", kind).stdout) == schema, "run `make generated`"
    validator = jsonschema.validators.validator_for(schema)(schema)
    validator.check_schema(schema)
    for path in (ROOT / folder).glob("*.yaml"):
        example = YAML(typ="safe").load(path)
        validator.validate(example)
    example["parameters"]["shrinkge"] = 0.5
    with pytest.raises(jsonschema.ValidationError):
        validator.validate(example)


def test_a_log_range_is_rounded_to_sizes_that_the_model_allows():
    span = {"from": 20, "to": 200, "steps": 5, "scale": "log"}
    assert simrep.analytic(
        scenario(["difference"], model="two_group", effect=0, n=span)
    ).n.values.tolist() == [20, 36, 64, 114, 200]


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        ({"shrinkage": 50, "c": 1}, "percentage"),
        ({"model": "two_group", "c": 0.1}, "whole participants"),
    ],
)
def test_what_is_probably_not_meant_draws_a_warning(caplog, slip, words):
    simrep.Scenario.load(scenario(effect_o=0.3, n_o=10, **slip))
    assert words in caplog.text


def test_an_edited_copy_beside_the_bundled_name_is_pointed_out(cli, caplog):
    cli("init", "project-power")
    simrep.Scenario.load("project-power")
    assert "For your own" not in caplog.text
    Path("project-power.yaml").write_text("parameters: {effect: 1, n: 50}", encoding="utf-8")
    assert simrep.Scenario.load("project-power").name == "project-power"
    assert "For your own, write project-power.yaml" in caplog.text


def test_a_mark_for_thousands_is_named_among_the_keys_too():
    Path("plan.yaml").write_text("cost: {budget: 25,000}", encoding="utf-8")
    with pytest.raises(simrep.InputError, match="a comma ends a value"):
        simrep.plan("plan.yaml")
