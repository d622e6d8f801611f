"""The formulas of the research process, under the normal model.

Conditional the published original, the replications' size is known and their mean effect is a mixture of
normals. So the formula for an observed original, which every criterion has, is integrated again.

`originals` is that integral, over the `branches` of the originals and what is `given` after one.
`outcomes`, `averages` and `pool_error` are what it integrates, and `interim` is a replication that
may stop early.
"""
