"""The OPC UA client: the daemon's link to the plant, its security, and the check of a tag map."""
