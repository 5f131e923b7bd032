"""What the levels of the hierarchical metric are made of."""
