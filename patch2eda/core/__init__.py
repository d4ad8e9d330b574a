"""Records that every other part shares: spec, laminate, layout, circuit and design."""
