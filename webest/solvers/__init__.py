"""The methods: one module each, behind `protocol.Solver`, and listed in `catalog.METHODS`."""
