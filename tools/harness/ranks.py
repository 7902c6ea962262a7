"""Independent tasks, shared out over the ranks of an MPI job, or done in turn by a single process."""

import traceback

from tqdm import tqdm

from ptselfing.parallel.world import World


def map_over_ranks(work, tasks):
    """On rank 0, each task's result, in order. On the other ranks, None."""
    world = World()
    try:
        own = [work(task) for task in tqdm(tasks[world.rank :: world.size], disable=True if world.rank else None)]
    except Exception:
        if world.size > 1:  # or the others would wait for ever
            traceback.print_exc()
            world.abort(1)
        raise
    results = None
    if world.rank:
        world.send(own, 0)
    else:
        results = [None] * len(tasks)
        for rank in range(world.size):
            results[rank :: world.size] = world.receive(rank) if rank else own
    world.close()
    return results
