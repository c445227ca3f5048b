"""Runs the whole checker from a clone, with only numpy installed.

    python advsearch/proofs/checker.py FILE... [--algorithm FILE.py:FUNCTION]

To send the checker to someone, use `advsearch export FILE --to checker -o check.py`.
"""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parent.parent.parent))
    from advsearch.checker.command import main

    sys.exit(main(sys.argv[1:]))
