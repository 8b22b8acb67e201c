"""Laws of spoilage and of demand, fitted to a user's own data."""
