#!/usr/bin/env python
from vitamadmin.cli import main

if __name__ == "__main__":
    main()
