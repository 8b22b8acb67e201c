"""What the columns of a log or a table mean."""
