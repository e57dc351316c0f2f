# The public names. `lazy_loader` reads this list, and so do type checkers.

from . import plot as plot
from .catalog.commands import build as build
from .catalog.commands import check as check
from .catalog.commands import count as count
from .catalog.frames.columns import annotate as annotate
from .catalog.frames.listing import alphas as alphas
from .catalog.frames.listing import classes as classes
from .catalog.frames.listing import labelings as labelings
from .catalog.frames.listing import patterns as patterns
from .catalog.frames.load import load as load
from .catalog.frames.sampling import sample as sample
from .channel.constellation import Constellation as Constellation
from .channel.design.best import best_labelings as best_labelings
from .channel.design.best import winner_changes as winner_changes
from .channel.measures.curve_crossings import crossings as crossings
from .channel.measures.error_rates import ber as ber
from .channel.measures.error_rates import bit_ber as bit_ber
from .channel.measures.error_rates import pattern_ber as pattern_ber
from .channel.measures.error_rates import ser as ser
from .channel.measures.information import bit_mi as bit_mi
from .channel.measures.information import gmi as gmi
from .channel.measures.information import mi as mi
from .channel.measures.simulation import simulate as simulate
from .channel.measures.snr_for_target import required_snr as required_snr
from .channel.measures.table_information import table_gmi as table_gmi
from .channel.measures.tables import table_ber as table_ber
from .channel.receivers.modem import demodulate as demodulate
from .channel.receivers.modem import llr as llr
from .channel.receivers.modem import modulate as modulate
from .channel.receivers.thresholds import bd_thresholds as bd_thresholds
from .channel.receivers.thresholds import optimal_thresholds as optimal_thresholds
from .enumerate.combining_rule import unbalanced_subset as unbalanced_subset
from .enumerate.labeling import Labeling as Labeling
from .enumerate.patterns.graphs import compatibility_graph as compatibility_graph
from .enumerate.vectors.back_to_pattern import pattern_from_a as pattern_from_a
from .enumerate.vectors.symbolic import a_polynomials as a_polynomials
from .enumerate.vectors.symbolic import ber_formula as ber_formula
from .errors import CheckError as CheckError
from .errors import InputWarning as InputWarning
from .errors import RequestError as RequestError
from .files.levels import read_levels as read_levels
from .theorems.high_snr import labeling_with_alpha1 as labeling_with_alpha1
from .theorems.verify import verify as verify

__version__: str
