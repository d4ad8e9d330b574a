"""From a specification to a design."""
