"""Turn a user's file into text, an XML tree or YAML, within the limits on input."""
