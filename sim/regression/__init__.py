"""The plans, trials and reports of `python -m ross_svd.sim.regress`."""
