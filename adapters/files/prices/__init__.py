"""Day-ahead prices, as exchanges and grid operators publish them."""
