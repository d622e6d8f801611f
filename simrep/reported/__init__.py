"""Results as papers report them, such as "t(58) = 2.31, p = .024".

`parsing` finds what a text says, and `study` what that means, by way of `results`. `reading`
joins the two with their `wording` and `warnings`. `original` makes it a scenario's parameters.
"""
