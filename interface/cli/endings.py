from pamatlas.cli.process import run_to_the_end as run_to_the_end
