"""The best plan of tiers, for one disease or for several that it might be."""
