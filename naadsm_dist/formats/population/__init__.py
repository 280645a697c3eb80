"""Read herd lists, and MHASpread's farms and events."""
