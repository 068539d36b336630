from meltflow.cli.main import main

main()
