from . import plot as plot
from .analysis.compare import compare as compare
from .analysis.equilibria.gambit import to_efg as to_efg
from .analysis.equilibria.nash import equilibria as equilibria
from .analysis.explain import explain as explain
from .analysis.information import value_of_information as value_of_information
from .analysis.levels import levels as levels
from .analysis.precision import solve_to_precision as solve_to_precision
from .analysis.sensitivity.sweep import sweep as sweep, sweep_map as sweep_map
from .analysis.sensitivity.tornado import tornado as tornado
from .analysis.simulate import simulate as simulate
from .analysis.teaching.trace import trace as trace
from .analysis.transforms.coalition import coalition as coalition, worst_case as worst_case
from .analysis.transforms.common_knowledge import common_knowledge as common_knowledge
from .analysis.transforms.impose import impose as impose
from .api import check as check, solve as solve
from .errors import ModelError as ModelError
from .formats.files import load as load, save as save
from .formats.library import library_names as library_names
from .formats.native.network_file import each_site as each_site, with_sites as with_sites
from .model.diagram import Diagram as Diagram
from .model.fixing import fix as fix
from .model.handle_distributions import (
    bernoulli as bernoulli,
    beta as beta,
    binomial as binomial,
    dirichlet as dirichlet,
    exponential as exponential,
    gamma as gamma,
    lognormal as lognormal,
    multinomial as multinomial,
    normal as normal,
    pareto as pareto,
    pert as pert,
    poisson as poisson,
    quantiles as quantiles,
    student_t as student_t,
    total as total,
    triangular as triangular,
    truncated as truncated,
    uniform as uniform,
    weibull as weibull,
)
from .model.handle_functions import (
    among as among,
    apply as apply,
    cdf as cdf,
    ceil as ceil,
    exp as exp,
    floor as floor,
    log as log,
    log1p as log1p,
    logistic as logistic,
    maximum as maximum,
    minimum as minimum,
    sqrt as sqrt,
    where as where,
)
from .model.network import Network as Network
from .model.nodes import (
    Around as Around,
    Behaviour as Behaviour,
    Between as Between,
    Components as Components,
    Each as Each,
    OneOf as OneOf,
    Range as Range,
    Table as Table,
)
from .network.budget import budget_curve as budget_curve
from .report.page import report_html as report_html
from .solver import Solution as Solution
from .version import __version__ as __version__
