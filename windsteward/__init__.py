"""The command line, the daemon and replay: wires the rest together and decides nothing."""
