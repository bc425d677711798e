"""The rules that a route must keep, a file each. `contract.py` says what a rule is, and `registry.py` lists them."""
