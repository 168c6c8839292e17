"""Run the assignment, or one of the commands that `python main.py --help` lists."""

import sys

if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036 - This line is for the Pythons that are too old.
        sys.exit("error: descentlab needs Python 3.11 or later, not " + sys.version.split()[0])

    from descentlab.cli import main

    sys.exit(main())
