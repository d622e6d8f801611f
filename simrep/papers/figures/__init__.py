"""The papers' figures, drawn anew from their captions and text."""
