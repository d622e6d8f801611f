"""Print docs/criteria.md from the criteria's own definitions: `make generated`."""

from simrep.criteria import CRITERIA
from simrep.criteria.criterion import NOTATION

criteria = [criterion.described() for criterion in CRITERIA.values()]
settings: dict[str, dict[str, str]] = {}
for setting in (setting for one in criteria for setting in one["settings"]):
    settings.setdefault(setting["name"], setting)

print(f"""# The criteria

<!-- Written by `make generated` from the definitions in simrep/criteria. -->

`simrep criteria NAME` prints any entry of this page, and
[Compare criteria](guides/compare.md#which-criterion) groups them by purpose.

{NOTATION}

`alpha` is always the level of a two-sided test. Directional criteria work at one-sided alpha/2.
Each half of the equivalence test, and each Q test, works at alpha. With more than two studies, the
Q tests, `meta_analysis`, `homogeneous_significant` and `harmonic_mean` take all of them, and
`majority` counts the replications. The others compare the original with the
[pool of the replications](pooling.md).

## Settings

| Setting | Meaning | Values | Default |
|---|---|---|---|""")
for name, setting in settings.items():
    default = setting["need"].removeprefix("by default ")
    print(f"| `{name}` | {setting['meaning']} | {setting['accepts']} | {default} |")
print("""
`physics`, `personnel` and `medicine` are ¼, ⅓ and ⅔. With weights w = 1/se² the typical variance is
v̄ = (k − 1)/(Σw − Σw²/Σw), and `tau0` means `negligible` = tau0²/v̄. The null's edge is the
noncentrality (k − 1)·`negligible` when studies are fixed, and τ² = v̄·`negligible` when they are
random. An original of exactly 0 counts as positive. `prediction_interval` has an `assumed_tau` of 0
by default, and `consistency` the `pooling` `random`.""")
for one in criteria:
    print(f"\n## {one['name']}\n\n{one['question']}\n\n- **Rule.** {one['rule']}")
    print(f"- **How it misleads.** {one['caution']}")
    print(f"- **Settings.** {', '.join('`' + s['name'] + '`' for s in one['settings'])}")
    print(f"- **Source.** {one['citation']}")
