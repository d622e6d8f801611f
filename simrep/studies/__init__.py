"""The models that draw studies, and what goes into and comes out of them."""

from simrep.studies.binary import BINARY
from simrep.studies.correlation import CORRELATION
from simrep.studies.model import Model
from simrep.studies.normal import NORMAL
from simrep.studies.one_group import ONE_GROUP
from simrep.studies.two_group import TWO_GROUP

MODELS: dict[str, Model] = {
    model.name: model for model in (NORMAL, TWO_GROUP, CORRELATION, BINARY, ONE_GROUP)
}
