"""What the solved cells add to the integrals of the next, at about the same cost for each."""
