"""Read a pandas DataFrame as a table."""

from typing import Any


def row_label(index: Any, position: int) -> str:
    """Name a row of a DataFrame by its label, and by its position too if other rows have that label."""
    label = index[position]
    parts = label if isinstance(label, tuple) else (label,)
    shown = ", ".join(repr(str(part)) if isinstance(part, str) else str(part) for part in parts)
    if len(parts) > 1:
        shown = f"({shown})"
    return shown if index.is_unique else f"{shown} (position {position})"
