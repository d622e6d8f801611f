"""Whether a reading accounts for the whole table, and which to take if it does not.

`proposals` lists the readings that the headers allow, `objections` what speaks against one, and
`choice` goes on, takes another reading, or asks.
"""
