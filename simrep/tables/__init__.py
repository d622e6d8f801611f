"""From a sheet of cells to the findings that it reports.

Each of these folders imports only those before it:

- `recognise`: headers become roles in a layout.
- `extract`: cells become studies, and studies become findings.
- `weigh`: a reading is checked against the rest of the table, and against other readings.
"""
