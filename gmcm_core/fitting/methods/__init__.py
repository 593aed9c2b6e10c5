"""The fitting methods. Each is a generator of points, of which the first is its start.

A method ends when it can go no further. Budgets, stopping and bookkeeping belong to the driver.
"""

METHODS = {"exact": "Exact gradient", "ad-gmcm": "AD-GMCM", "pem": "Pseudo-EM"}
