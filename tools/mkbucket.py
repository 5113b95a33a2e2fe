#!/usr/bin/env python3
"""Make a bucket. Runs from a bare clone with nothing installed; see --help."""

import sys

if sys.hexversion < 0x03090000:
    sys.exit("mkbucket needs Python 3.9 or later, and was run by " + sys.version.split()[0])

from smartbuckets.cli import mkbucket

if __name__ == "__main__":
    sys.exit(mkbucket())
