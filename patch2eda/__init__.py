"""Design a microstrip patch antenna and export it."""
