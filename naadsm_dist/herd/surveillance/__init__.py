"""Finding infected units: detection by signs, tracing, exams and tests (A5 and A6)."""
