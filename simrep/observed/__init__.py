"""Tables of real studies, scored by the criteria that simulations use.

`assessment` takes a table through these folders, each of which imports only those before it:

- `formats`: a file becomes cells under headers.
- `recognise`: headers become roles in a layout.
- `extract`: cells become studies, and studies findings.
- `weigh`: a reading is held against the rest of the table, and against other readings.
- `score`: findings get their verdicts and statistics.
"""
