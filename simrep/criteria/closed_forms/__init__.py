"""The papers' closed forms as functions of arrays, one module a paper."""
