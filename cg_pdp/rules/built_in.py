"""What the classic rules have in common."""

from __future__ import annotations

from cg_pdp.rules.contract import Resource, Rule
from cg_pdp.rules.layout import Layout


class BuiltInRule(Rule):
    """A rule whose data has fields of its own in the network's `Graph`, and no `Resource`.

    Nearly every problem has these, so the kernel compiles their combinations, and the compact model shares variables
    among them. A new rule derives from `Rule` or `ArcTotal` instead.
    """

    ignores_vehicle_ids = True
    has_label_state = True
    has_compact_rows = True

    def resource(self, layout: Layout) -> Resource | None:
        return None
