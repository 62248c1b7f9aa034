"""Trees as CasADi expressions that are safe to differentiate twice."""
