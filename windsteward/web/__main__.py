"""The daemon's web child. `process.py` says how the two talk."""

import logging
import os
import sys
import threading
from pathlib import Path


def _end_with_parent() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    os._exit(0)


def main() -> None:
    settings = sys.stdin.buffer.readline()
    if not settings.endswith(b"\n"):
        return  # the parent is gone already
    threading.Thread(target=_end_with_parent, daemon=True).start()

    from adapters.logs import configure_logging
    from config.site import Site
    from windsteward.web.serving import serve_as_child

    configure_logging(logging.INFO)
    serve_as_child(Path(sys.argv[1]), Site.model_validate_json(settings))


if __name__ == "__main__":
    main()
