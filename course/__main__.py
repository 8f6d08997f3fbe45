"""``python -m course`` is the ``course`` command."""

import sys

from course.commands import main

if __name__ == "__main__":
    sys.exit(main())
