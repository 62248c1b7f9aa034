"""Groups by age, from a published matrix of contacts and a population by age."""
