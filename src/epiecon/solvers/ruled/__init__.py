"""Any model under a policy that its user gives, and the scoring of many plans."""
