from dataclasses import replace

import swarmsim


class Quiet:
    def plan(self, scenario):
        plan = swarmsim.get_planner("static").plan(scenario)
        return replace(plan, power_w=plan.power_w / 2, claimed_rate_bps_hz=None)
