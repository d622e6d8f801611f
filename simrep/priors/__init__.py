"""What an original says of the true effect, and the rules that size a replication by it."""

from simrep.priors import (
    bias_corrected,
    conditional,
    empirical_bayes,
    field,
    predictive,
    safeguard,
    sceptical,
    shrunk,
    small_telescopes,
    smallest_effect,
    track_record,
)
from simrep.priors.prior import Prior
from simrep.priors.rule import Rule, SizingRule

DEFAULT_PRIOR = predictive.PREDICTIVE
PRIORS: dict[str, Prior] = {
    prior.name: prior
    for prior in (
        conditional.CONDITIONAL,
        predictive.PREDICTIVE,
        empirical_bayes.EMPIRICAL_BAYES,
        safeguard.SAFEGUARD,
        bias_corrected.BIAS_CORRECTED,
        field.FIELD,
        track_record.TRACK_RECORD,
    )
}
# The rules for one reported result.
RULES: dict[str, Rule] = {
    rule.name: rule
    for rule in (
        conditional.OBSERVED,
        predictive.RULE,
        safeguard.RULE,
        bias_corrected.RULE,
        field.RULE,
        sceptical.RULE,
        small_telescopes.RULE,
        smallest_effect.RULE,
        shrunk.RULE,
    )
}
# Those that a scenario's `sizing` can name. Users add their own.
SIZING_RULES: dict[str, SizingRule] = {
    name: SizingRule(name, relative_size=rule.for_z, description=rule.description, exact=rule)
    for name, rule in RULES.items()
    if rule.for_z
}
BUILT_IN_RULES = tuple(SIZING_RULES.values())
