from cg_pdp.cli import main

main()
