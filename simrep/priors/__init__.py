"""What an original says of the true effect, and the rules that size a replication by it."""
