"""The views, in the order that people have their jobs."""

from simrep.app.views.explore import EXPLORE
from simrep.app.views.plan import PLAN
from simrep.app.views.score import SCORE
from simrep.app.views.size import SIZE

VIEWS = {view.name: view for view in (SIZE, PLAN, EXPLORE, SCORE)}
