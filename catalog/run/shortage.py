from pamatlas.catalog.run.resources import lacks_memory as lacks_memory
