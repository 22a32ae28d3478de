"""One study per kind: a bench, an independent reference, and the checks between them."""
