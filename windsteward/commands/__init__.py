"""One module for each command or group of commands, each with a `register(app)`.

A command imports what it needs when it runs, so that `--help` never waits for numpy.
"""
