"""The data-generating models: how each kind of study is drawn, tested, sized and described."""

import numpy as np

from simrep.models.binary import BINARY
from simrep.models.cluster import CLUSTER
from simrep.models.correlation import CORRELATION
from simrep.models.model import Model
from simrep.models.normal import NORMAL
from simrep.models.one_group import ONE_GROUP
from simrep.models.two_group import TWO_GROUP

MODELS: dict[str, Model] = {
    model.name: model for model in (NORMAL, TWO_GROUP, CORRELATION, BINARY, ONE_GROUP, CLUSTER)
}
DEFAULT_MODEL = NORMAL


def stored_model(name: str) -> Model:
    """The model that stored results name. A user's, whose plugin may be absent, is then plain."""
    return MODELS.get(name) or Model(name, estimate=NORMAL.estimate, unit_variance=np.ones_like)
