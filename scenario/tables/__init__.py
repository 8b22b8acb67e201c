"""Rate tables, demand tables and temperature logs, read as people really have them."""
