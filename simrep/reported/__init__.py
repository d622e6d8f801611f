"""Results as papers and tables report them, such as "t(58) = 2.31, p = .024".

A text (`parsing`), a table's columns and the page's form each fill one `record`. Its entry in
`kinds` says how it gives an estimate and a test, and `precision` applies that. For sizing, `choice`
finds which of the `designs` it comes from, and `reading` joins the steps and keeps their doubts.
"""
