"""A plan: which vehicle makes which stops, in order. Times and costs follow from the problem."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

from pydantic import ConfigDict, model_validator

from cg_pdp.model import fields
from cg_pdp.model.errors import InputError
from cg_pdp.model.names import Kind


class _Part(fields.Record):
    """A result is a plan with more keys. Its times and costs are never trusted, so they are not read."""

    model_config = ConfigDict(extra="ignore")


class PlannedStop(_Part):
    """A stop of a plan.

    Attributes
    ----------
    kind
        `pickup`, `delivery` or `reload`.
    request
        The request's id. A reload has none.
    """

    kind: Kind
    request: fields.Id | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kind != "reload" and self.request is None:
            raise InputError(f"a {self.kind} needs the key 'request'")
        return self


class PlannedRoute(_Part):
    """What one vehicle does.

    Attributes
    ----------
    vehicle
        The id of its type.
    stops
        In order, without the start and the end.
    """

    vehicle: fields.Id
    stops: tuple[PlannedStop, ...]


class Plan(_Part):
    """Which vehicle makes which stops, in order.

    Attributes
    ----------
    routes
        Each has a `vehicle` and its `stops`, and each stop a `kind` and a `request`.
    """

    routes: tuple[PlannedRoute, ...]

    if TYPE_CHECKING:  # The routes may be dictionaries, which the field's type does not say.

        def __init__(self, /, **data: Any) -> None: ...

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        routes = [{"vehicle": r.vehicle, "stops": [dict(stop) for stop in r.stops]} for r in self.routes]
        return {"routes": routes}
