"""Tables in any container, with their numbers and times in any common spelling."""
