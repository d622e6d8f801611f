"""Results as papers report them, such as "t(58) = 2.31, p = .024".

`parsing` finds what a text says, and `study` what that means for the study behind it. `reading`
joins the two with their `wording` and `doubts`. `original` makes it a scenario's parameters.
"""
