"""Turn a sheet of cells into the findings that it reports.

Terms used throughout:

- A *finding* is one claim, with its original study and its replications.
- A *role* is what a column means, such as `d` or `n`. A *layout* is a set of roles that is enough
  to score the table.
- An *ensemble* is a multi-lab study: a finding with a row for each lab.
- `end` is a role's suffix: `_o` for the original, `_r` for the replication, and empty where each
  row holds one study. `at` is the position of a column or a row.

Each of these folders imports only those before it:

- `recognise` gives each column a role, from its header.
- `extract` turns cells into studies, and groups studies into findings.
- `weigh` checks those roles against the table's other numbers, and tries alternatives.
"""
