"""Many runs of one design: sweeps, corners, Monte Carlo and tuning.

A `Plan` lists the points. A `Batch` turns each into a `Job`, looks it up in the `Cache`, and hands
the rest to a `Crew` of worker processes, here or on a cluster. Everything that is shown is then
read back from the cache in the plan's order, so it cannot depend on who finished first.
"""
