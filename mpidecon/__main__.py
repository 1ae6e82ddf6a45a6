from mpidecon.cli.main import main

main()
