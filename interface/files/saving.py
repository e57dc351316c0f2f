from pamatlas.saving import check_place as check_place
from pamatlas.saving import write_whole as write_whole
