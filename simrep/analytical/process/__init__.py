"""The formulas of the research process, under the normal model.

Given the published original, the replications' size is known, and their mean effect is a mixture of
normals. So the formula for an observed original, which every criterion has, is integrated over the
published originals.

`branches` divides those originals into cases in which z is normal, `conditional` holds the
distribution of the finding given one original, and `originals` does the integral. `outcomes` and
`averages` are the integrands, and `interim` is a replication that may stop early.
"""
