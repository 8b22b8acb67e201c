"""What is asked: parameters, laws, policy, the ledger type, and reading files."""
