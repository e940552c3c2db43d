"""Event trees, whose branches may be fault trees."""
