"""Tables of real studies: reading them, and scoring them by the same criteria."""
