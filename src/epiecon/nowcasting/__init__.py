"""Working backward from reported deaths to the state of the epidemic."""
