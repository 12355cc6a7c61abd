"""Speed and memory on one node, against targets and peers."""
