from pamatlas.catalog.check import ascending as ascending
