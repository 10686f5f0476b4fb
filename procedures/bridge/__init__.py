"""A hand-balanced bridge, with the balances, readings and model that its configuration lists."""
