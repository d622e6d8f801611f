"""The outcomes of real studies, their rates, and the track record that they give."""
