from pamatlas.catalog.totals import mismatch as mismatch
from pamatlas.catalog.totals import pattern_set_totals as pattern_set_totals
