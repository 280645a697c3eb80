"""The folded details that follow the report's first page."""
