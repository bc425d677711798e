"""Skills: which vehicle types may serve a request."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from cg_pdp.model.errors import shown
from cg_pdp.model.problem import Problem, Request, Vehicle
from cg_pdp.model.result import Violation
from cg_pdp.model.travel import Bools
from cg_pdp.rules.built_in import BuiltInRule
from cg_pdp.rules.layout import Layout
from cg_pdp.rules.route import UntimedRoute


class Skills(BuiltInRule):
    """The vehicle has every skill of every request on its route. Skills are compared as text."""

    name = "skills"
    ignores_departure = True

    def check(self, route: UntimedRoute) -> Iterator[Violation]:
        skills = set(map(str, route.vehicle.skills))
        for request in route.requests:
            lacking = [shown(skill) for skill in request.skills if str(skill) not in skills]
            if lacking:
                message = f"request {shown(request.id)} needs {', '.join(lacking)}, which the vehicle lacks"
                yield Violation(rule="skills", message=message)

    check_untimed = check

    def serves(self, layout: Layout) -> Bools:
        skills = set(map(str, layout.vehicle.skills))
        return np.array(
            [skills.issuperset(map(str, request.skills)) for request in layout.problem.requests], dtype=bool
        )

    def survives_removal(self, problem: Problem, vehicle: Vehicle, kept: Sequence[Request]) -> bool:
        return True
