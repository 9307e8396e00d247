import sys
from pathlib import Path

if __name__ == "__main__":
    # `python -m` looks in the working folder first, where a `config.py` would hide our package.
    if not sys.flags.safe_path and Path(sys.path[0]) != Path(__file__).parents[1]:
        del sys.path[0]
    from windsteward.cli import main

    main()
