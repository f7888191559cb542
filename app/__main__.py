from paasche.cli import main

main()
