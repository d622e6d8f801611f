"""Results as papers report them, such as "t(58) = 2.31, p = .024".

`parsing` finds what a text says, `choice` which of the `designs` it comes from, and that design
what `study` lies behind it. `reading` joins them, and `original` makes a scenario's parameters.
"""
