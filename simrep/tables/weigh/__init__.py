"""Check that a table was read correctly, and find a better reading if it was not.

A *reading* assigns roles to columns. Headers can mislead: "N" may be the size of one group, and
"SE" may hold variances. But tables often have redundant columns, such as a p-value beside an
estimate and its standard error, and a wrong reading contradicts them. So:

1. The *first reading* is the one that the headers fit best.
2. `consistency` compares it with the redundant columns. If no check fails, it is used.
3. Otherwise `proposals` lists other readings, and `readings` runs the same checks on each.
4. `choice` keeps the first reading, replaces it, or asks the user. `question` and `preview` word
   the question.

`survey` holds the facts about the columns that all these steps share. After scoring, `guesses`
decides which of the remaining guesses could change the answer.
"""
