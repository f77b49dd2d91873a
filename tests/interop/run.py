"""Runs the tests in this folder. `scripts/test --interop` installs what they need.

Usage: run.py [--no-spark]
"""

import sys
import unittest

if __name__ == "__main__":
    modules = ["redis_test", "postgres_test", "datasketches_test"] + (
        [] if "--no-spark" in sys.argv else ["spark_test"]
    )
    unittest.main(module=None, argv=["run", "--verbose", *modules])
