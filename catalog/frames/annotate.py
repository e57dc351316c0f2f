from pamatlas.catalog.frames.columns import annotate as annotate
