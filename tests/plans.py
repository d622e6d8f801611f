"""Short ways to write a plan."""

import simrep

CONSORTIUM = {"estimate_o": 0.45, "n_o": 80, "tau": 0.15}
PRICES = {"per_study": 2000, "per_participant": 15}


def span(start, to, step=None):
    return {"from": start, "to": to} | ({"step": step} if step else {})


def plan(parameters, search, *targets, **keys):
    return simrep.plan(
        {"parameters": parameters, "search": search, "targets": list(targets), "seed": 1, **keys},
        jobs=1,
    )


def target(criterion, at_least=0.8, **keys):
    return {"criterion": criterion, "at_least": at_least, **keys}


def limit(criterion, at_most, **given):
    return {"criterion": criterion, "at_most": at_most, "given": given}
