from metrobench.cli.main import main

main()
