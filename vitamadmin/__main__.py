from vitamadmin.cli import main

main()
