"""An answer in brief, for the terminal, the report, the page and a notebook.

It needs nothing but what plan.json holds, or held in an earlier release.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import pandas as pd

from simrep.criteria import CRITERIA
from simrep.errors import listed
from simrep.planning.explain.designs import described
from simrep.planning.explain.studies import whole_participants
from simrep.planning.record import Record
from simrep.priors.track_record import CAVEAT
from simrep.text.wording import MISSING, assignments, counted, decimals, number, percent, plain

_NO_WORSE = "no worse"
_SIGNS = {"at_least": "≥", "at_most": "≤"}
_Target = Mapping[str, Any]


def finding(plan: Record) -> list[str]:
    """The answer, and then why there is no design, or how sure the one found is."""
    return list(
        filter(None, [answer(plan), plan.reason, _looks(plan), _interval(plan), _trust(plan)])
    )


def _looks(plan: Record) -> str | None:
    """What the looks save on average, and what they add to the maximum."""
    if (plain := plan.without_looks) is None:
        return None

    def cost(value: Any) -> str:
        return number(round(value)) + f" {_people(plan)}" * (not plan.is_priced)

    if not plan.looks:  # their maximum cost is over the budget
        if not (design := plain["design"]):
            return None
        return f"Without looks, {described(design)} would do, and takes {cost(plain['cost'])}."
    if_none, most = cost(plan.cost_if_no_effect), cost(plan.maximum_cost)
    costs = f"{if_none} if there is no effect, and at most {most}"
    text = f"With {len(plan.looks)} looks it is expected to take {cost(plan.cost)}, or {costs}."
    if plan.searched and not plan.unknown:  # the answer has given the expected cost
        text = f"With its {len(plan.looks)} looks, it is expected to take {costs}."
    what = _short_quantity(plan.headline)
    if plain["design"] is None:
        return f"{text} Without looks, no design meets the targets."
    if not plan.searched:
        return f"{text} Without looks, the {what} is {percent(plain['probability'])}."
    if plan.unknown:
        return f"{text} Without looks, it meets them from {assignments(plain['design'], 10)}."
    has = f", with a {what} of {percent(plain['probability'])}" * plan.maximises
    return (
        f"{text} Without looks, the best design is {described(plain['design'])}, and takes "
        f"{cost(plain['cost'])}{has}."
    )


def _people(plan: Record) -> str:
    """A cost without prices counts everyone who is recruited, and a design only those analysed."""
    return "recruits" if plan.plan.get("parameters", {}).get("dropout") else "participants"


def _trust(plan: Record) -> str | None:
    if (half := plan.headline.get("at_half_effect")) is None:
        return None
    return (
        f"This trusts the published effect. At half of it, the power is {percent(half, 2)}; to "
        "plan for that, add design_prior: conditional and shrinkage: 0.5."
    )


def answer(plan: Record) -> str:
    if plan.design is None:
        return f"No {f'value of {plan.unknown}' if plan.unknown else 'design'} meets the targets."
    if not plan.searched:
        return _verdict(plan)
    if plan.unknown:
        return f"This design meets the targets from {assignments(plan.design, 10)}."
    if plan.design.get("new_labs") == 0 and not plan.maximises:
        return f"With {_committed(plan)}, the targets are met without a new lab{_price(plan)}."
    merit = f"{'cheapest' if plan.is_priced else 'smallest'} design that meets the targets"
    if plan.maximises:
        merit = "best design within the budget"
    elif plan.passed_over:
        merit += f", and {'still does' if plan.method == 'exact' else 'seems to'} when it grows,"
    design = plan.design
    if "c" in design and "n_r" in (plan.sizes or ()):  # c alone is nothing that one can recruit
        design = design | {"n_r": whole_participants((plan.sizes or {})["n_r"])}
    if (plan.committed or not plan.has_original) and plan.sizes:  # which counts the new labs
        design = {"new_labs": plan.sizes["new_labs"], **design}
    beside = f" beside {_committed(plan)}" if plan.committed else ""
    return f"The {merit} is {described(design)}{beside}{_price(plan)}."


def _committed(plan: Record) -> str:
    count = len(plan.committed)
    return f"the {count:,} committed labs" if count > 1 else "the committed lab"


def _price(plan: Record) -> str:
    assert plan.cost is not None
    if plan.looks:
        expected = number(round(plan.cost))
        return (
            f", at an expected cost of {expected}"
            if plan.is_priced
            else f", with {expected} {_people(plan)} on average"
        )
    if plan.is_priced:
        kind = "an expected cost" if plan.is_expected else "a cost"
        return f", at {kind} of {number(round(plan.cost, 2), 10)}"
    return f", with {plan.cost:,.1f} participants on average" if plan.is_expected else ""


def _verdict(plan: Record) -> str:
    """The answer for a design that was evaluated without a search."""
    sizes, target = plan.sizes or {}, plan.headline
    labs = [_committed(plan)] if plan.committed else []
    if new := plan.new_labs(sizes["k"]):
        size = "n_r_max" if plan.is_expected else "n_r"
        labs.append(described({"new_labs": new, size: whole_participants(sizes["n_r"])}))
    text = f"With {listed(labs)}, {_quantity(target)} is {_value(target)}"
    if by_loss := target.get("by_labs_lost"):
        lost = len(by_loss) - 1
        if _after_losses(target)[-1] == _NO_WORSE:
            text += f" at worst, with up to {counted(lost, 'lab')} lost"
        else:
            text += f" if the {f'{lost} largest are' if lost > 1 else 'largest is'} lost"
    if not any(_SIGNS.keys() & one.keys() for one in plan.targets):
        return f"{text}."
    is_met = plan.feasible or plan.limit == "budget"
    noise = " within Monte Carlo error" * (is_met and any(map(_is_over_its_limit, plan.targets)))
    if len(plan.targets) == 1:
        return f"{text}, which {'meets' if is_met else 'misses'} the target{noise}."
    return f"{text}. {'All' if is_met else 'Not all'} the targets are met{noise}."


def _is_over_its_limit(target: _Target) -> bool:
    return bool(target.get("probability", 0) > target.get("at_most", 1))


def _interval(plan: Record) -> str | None:
    """The confidence interval for the sample size, where `max_draws` allowed few draws."""
    if not plan.design or not plan.search.get("interval"):
        return None
    ((name, (lower, upper)),) = plan.search["interval"].items()
    if lower == upper:
        return None
    end = "the end of the range, or beyond" if upper is None else number(upper)
    draws = counted(plan.search["draws"], "draw")
    return f"From {draws}, the 95% interval for {name} runs from {number(lower)} to {end}."


def outlook(plan: Record) -> list[str]:
    """What else to weigh: labs and participants lost, the next steps, a rival and the ceiling."""
    if plan.design is None:
        return []
    texts = [_losses(plan.headline), _recruiting(plan), " ".join(_next_steps(plan))]
    if rival := plan.passed_over:
        texts.append(f"Passed over: {described(rival['design'])}. {rival['reason']}")
    if plan.feasible and plan.ceiling is not None and plan.ceiling < 0.995:
        labs = " and the numbers of labs searched" if {"k", "new_labs"} & {*plan.searched} else ""
        what, most = _short_quantity(plan.headline), percent(plan.ceiling)
        texts.append(f"Given this original{labs}, no sample size takes the {what} above {most}.")
    return list(filter(None, texts))


def _losses(target: _Target) -> str | None:
    if not (values := target.get("by_labs_lost")):
        return None
    cases = ["every lab", "the largest lost", *(f"{n} lost" for n in range(2, len(values)))]
    each = (f"{one} with {case}" for one, case in zip(_after_losses(target), cases, strict=True))
    return f"The {_short_quantity(target)} is {listed(each)}."


def _after_losses(target: _Target) -> list[str]:
    """Each value is the worst with up to so many labs lost, so a repeated one is only a bound."""
    written = list(map(number if "estimate" in target else percent, target["by_labs_lost"]))
    return [written[0], *(_NO_WORSE if new == old else new for old, new in pairwise(written))]


def _recruiting(plan: Record) -> str | None:
    if not (recruit := plan.recruit):
        return None
    text = f"To allow for dropout, recruit {number(recruit['total'])} participants"
    if recruit["n_r"] not in (None, recruit["total"]):
        text += f" in all, {number(recruit['n_r'])} of them in each new lab"
    return f"{text}."


def _next_steps(plan: Record) -> Iterator[str]:
    if not plan.next_steps:
        return
    lab, more = plan.next_steps["one_more_lab"], plan.next_steps["more_participants"]
    price = f", for {number(round(lab['cost']))}," if plan.is_priced else ""
    size = number(float(whole_participants(lab["n_r"]))) + " after dropout" * bool(plan.recruit)
    yield f"One more lab of {size}{price} would {_change(plan.headline, lab, True)}."
    if more:
        means = "The same money" if plan.is_priced else "The same participants"
        yield (
            f"{means} in the labs at hand, about {number(max(round(more['per_lab']), 1))} more "
            f"each, would {_change(plan.headline, more, False)}."
        )
    if plan.method != "exact" and "estimate" not in plan.headline and "gain_se" not in lab:
        yield "A simulated gain has a standard error of up to 0.3 points."


def _change(target: _Target, step: Mapping[str, float], names_it: bool) -> str:
    gain, se = step["gain"], step.get("gain_se", 0)
    what = f"the {_short_quantity(target)}" if names_it else "it"
    if "estimate" in target:
        return f"{'raise' if gain > 0 else 'lower'} {what} by {number(abs(gain), 2)}"
    if abs(gain) < max(0.0005, 2 * se):
        return f"hardly change {what}"
    points = decimals(100 * abs(gain), 1) + f" ± {decimals(max(100 * se, 0.1), 1)}" * bool(se)
    return f"{'raise' if gain > 0 else 'lower'} {what} by {points} points"


def _quantity(target: _Target) -> str:
    if "estimate" in target:
        return f"the standard error of {target['estimate']}"
    if target.get("power_to"):
        return f"the power to {target['power_to']}"
    return f"the probability of {plain(target['outcome'])}"


def _short_quantity(target: _Target) -> str:
    if "estimate" in target:
        return "standard error"
    return "power" if target.get("power_to") else "probability"


def _value(target: _Target) -> str:
    if "estimate" in target:
        return number(target["standard_error"])
    fresh = target["simulated"]
    is_rough = fresh and fresh["upper"] - fresh["lower"] > 0.02
    return percent(target["probability"], 2 if is_rough else 3)


def aim(target: _Target) -> str:
    """A target's name in a table."""
    if "estimate" in target:
        text = f"Standard error of {target['estimate']}"
    else:
        label = target["criterion"]
        name = CRITERIA[label].heading if label in CRITERIA else label
        text = f"{name}: {'power' if target.get('power_to') else plain(target['outcome'])}"
    if target["given"] == {"effect_r": 0}:
        return f"{text}, if no effect"
    return ", ".join([text, *(f"{name} = {value}" for name, value in target["given"].items())])


def targets_table(plan: Record) -> pd.DataFrame:
    """Each target at the design, as text; empty if there is no design."""
    table = pd.DataFrame(map(_row, () if plan.design is None else plan.targets))
    table = table if plan.shows_forecast else table.drop(columns="Forecast", errors="ignore")
    return table.dropna(axis="columns", how="all").fillna(MISSING)


def _row(target: _Target) -> dict[str, str | None]:
    write = number if "estimate" in target else percent
    bounds = (f"{sign} {write(target[key])}" for key, sign in _SIGNS.items() if key in target)
    false_success, forecast = target.get("false_success"), target.get("forecast")
    return {
        "Aim": aim(target),
        "Target": next(bounds, None),
        "Achieved": _value(target),
        "Type I error rate": None if false_success is None else percent(false_success),
        "Forecast": None if forecast is None else percent(forecast, 2),
    }


def on_the_forecast(plan: Record) -> str:
    """How to read that column, if there is one."""
    if not plan.shows_forecast or all(target.get("forecast") is None for target in plan.targets):
        return ""
    return f"“Achieved” holds if the assumed effects are true. The forecast is {CAVEAT}."
