"""The daemon: a control cycle, with all slow work kept on other threads."""
