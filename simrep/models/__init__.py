"""The models that draw studies, and what goes into and comes out of them."""

from simrep.models.binary import BINARY
from simrep.models.correlation import CORRELATION
from simrep.models.model import Model
from simrep.models.normal import NORMAL
from simrep.models.one_group import ONE_GROUP
from simrep.models.two_group import TWO_GROUP

MODELS: dict[str, Model] = {
    model.name: model for model in (NORMAL, TWO_GROUP, CORRELATION, BINARY, ONE_GROUP)
}
