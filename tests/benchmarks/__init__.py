"""Speed and memory, measured from outside: `python -m tests.benchmarks --help`. Not part of the test suite."""
