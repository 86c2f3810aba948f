"""The default law: proportional-integral consensus on the multipliers, with an event trigger.

The paper couples the multipliers by the sign of their differences. This law couples them by a PI
controller on each edge, whose output is a *flow* of budget from one end to the other. It tunes its
gains from each agent's own functions. docs/laws.md describes it, module by module.

    law                      the equations, and one tick; start here
    account                  the flow on each edge, on which both ends agree
    inertia, arrears, pace   the gains
    prediction, lead, blend  what a broadcast predicts, and the price that the outputs see
    trigger, losses          when to broadcast, and how a lost message is noticed

A *beat* is the time between two tests of the trigger. The *standing* flow z is the integral part.
"""
