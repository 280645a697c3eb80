"""What it takes to carry on with a store: its history, its repair, and its extension or replacement."""
