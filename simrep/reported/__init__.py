"""Read results as papers and tables report them, such as "t(58) = 2.31, p = .024".

1. Pasted text (`parsing`), a table's columns or the web form fills a `record.Reported`.
2. `kinds` says how each kind of statistic gives an estimate and a test, and `precision` decides
   which number gives the standard error.
3. For sizing, `choice` picks one of the `designs`, which turns the record into a `study.Study`.

`reading` runs these steps. Each guess on the way is kept as a `Doubt`, with its alternatives, and
`assumptions` finds the doubts that change the recommended size.
"""
