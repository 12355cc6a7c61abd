"""Speed on one node, beside peers."""
