"""Europeans and digitals, as the chances of ending in the money under two measures."""
