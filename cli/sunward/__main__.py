from sunward.main import main

main()
