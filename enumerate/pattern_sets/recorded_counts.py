from pamatlas.enumerate.pattern_sets.places import recorded_alphas as recorded_alphas
