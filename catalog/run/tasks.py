from pamatlas.catalog.run.runner import Runner as Runner
