"""Design to a target: the best constants with which every scenario meets it."""
