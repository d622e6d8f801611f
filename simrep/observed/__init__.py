"""Tables of real studies, scored by the criteria that simulations use.

`assessment` runs these steps, each of which has a few modules:

1. A file becomes cells under headers: `reading`, `formats`, `header_row` and `compound`.
2. Headers become roles in a layout: `vocabulary`, `claims` and `layouts`; `guesses` and `refusal`
   if they fit none. `description` tells the outcome.
3. Each row's cells become a study: `columns` and `statements`, with `conversions` for mixed effect
   sizes and `precision` for reported p-values.
4. Studies become findings: `pairs`, `groups`, or `ensembles` with its `originals`.
5. Findings get verdicts: `scoring` and `statistics`, then `output` and `summary`.
"""
