"""What an assessed table comes to as a whole."""
