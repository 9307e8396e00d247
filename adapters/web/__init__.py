"""The operator's page and the API. They read the store, and act by leaving commands in it."""
