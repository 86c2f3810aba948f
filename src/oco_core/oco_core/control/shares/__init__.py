"""Each agent's share of the named budgets, and how shares pass between neighbours.

A named budget says Σᵢ useᵢ ≤ limit. The paper's form, Σᵢ gᵢ ≤ 0, follows by giving each agent a
part of the limit: gᵢ = useᵢ − (floorᵢ + shareᵢ × room).

    floor   an amount that is set aside for one agent; 0 unless an extension sets it
    room    the limit, less its margin and the sum of all floors
    share   an agent's fraction of the room; the shares sum to 1
    gift    a part of a share that an agent passes to a neighbour
    debt    a negative share

allotment.py has the floors and first shares, and shares.py the part of the limit that the law sees.
escrow.py passes shares safely over a lossy network, and recall.py asks for them back.
"""
