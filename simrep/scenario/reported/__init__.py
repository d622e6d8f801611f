"""Results as papers report them, such as "t(58) = 2.31, p = .024".

`parsing` finds what a text says, `study` what that means for the study behind it, and `original`
states that study as a scenario's parameters.
"""
