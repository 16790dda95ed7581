from .charts.by_result import chart as chart
from .charts.choices import convergence as convergence, options as options
from .charts.coverage import coverage as coverage
from .charts.forecasts import forecast as forecast, levels as levels
from .charts.networks import allocation as allocation, budget as budget
from .charts.risk import risk_profile as risk_profile
from .charts.sensitivity import sweep as sweep, tornado as tornado
from .drawing import (
    diagram as diagram,
    order as order,
    steps as steps,
    to_dot as to_dot,
    to_mermaid as to_mermaid,
    to_tikz as to_tikz,
)
from .figures import save_figure as save_figure, svg_text as svg_text
from .trees import tree as tree
