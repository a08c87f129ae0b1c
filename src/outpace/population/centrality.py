"""How central each person is in a network. Pairs count alike, whatever their contact time.

Graph libraries would copy a state's network into many times its memory, so the rows are read where they are.
"""

import numpy as np

from outpace.compiled.jit import Array, kernel
from outpace.population.network import Links, Network

_EXACT_WORK = 1e9  # entries visited for betweenness, which is some seconds
_FEWEST_SOURCES = 32


def centrality(network: Network, kind: str) -> Array:
    if kind == "degree":
        return network.degrees.astype(np.float64)
    return _eigenvector(network) if kind == "eigenvector" else _betweenness(network)


def betweenness_sources(network: Network) -> int:
    """From how many people shortest paths are followed. Betweenness is exact if that is everyone."""
    return min(network.size, max(_FEWEST_SOURCES, int(_EXACT_WORK / (2 * network.pairs + network.size))))


def _eigenvector(network: Network) -> Array:
    from scipy.sparse.linalg import LinearOperator, eigsh

    def times(vector: Array) -> Array:
        # The added 1 on the diagonal keeps the eigenvectors, and gives a network without pairs one too.
        sums = vector.astype(np.float64).ravel()
        _add_neighbors(network.links, sums.copy(), sums)
        return sums

    size = network.size
    if size < 3:
        return np.ones(size)
    matrix = LinearOperator((size, size), matvec=times, dtype=np.float64)  # type: ignore[call-overload,unused-ignore]
    vector: Array = np.abs(eigsh(matrix, k=1, which="LA", v0=np.ones(size), tol=1e-6)[1][:, 0])
    return vector


@kernel
def _add_neighbors(links: Links, vector: Array, sums: Array) -> None:
    for person in range(len(sums)):
        total = 0.0
        for other in links.neighbors[links.offsets[person] : links.offsets[person + 1]]:
            total += vector[other]
        sums[person] += total


def _betweenness(network: Network) -> Array:
    size, count = network.size, betweenness_sources(network)
    scores, paths, owed = np.zeros((3, size))
    distance, queue = np.empty((2, size), dtype=np.int32)
    for source in np.sort(np.random.default_rng(0).choice(size, count, replace=False)):
        _follow_paths(network.links, source, scores, paths, owed, distance, queue)
    return scores * size / count


@kernel
def _follow_paths(
    links: Links, source: int, scores: Array, paths: Array, owed: Array, distance: Array, queue: Array
) -> None:
    """Brandes (2001). A path counts for more the further along it a person is, so that in a sample the
    neighbors of the sources do not stand out (Geisberger, Sanders and Schultes 2008).
    """
    distance[:], paths[:] = -1, 0.0
    distance[source], paths[source], queue[0] = 0, 1.0, source
    done, reached = 0, 1
    while done < reached:
        person = queue[done]
        done += 1
        for other in links.neighbors[links.offsets[person] : links.offsets[person + 1]]:
            if distance[other] < 0:
                distance[other], queue[reached] = distance[person] + 1, other
                reached += 1
            if distance[other] > distance[person]:
                paths[other] += paths[person]
    for index in range(reached - 1, 0, -1):
        person, beyond = queue[index], 0.0
        for other in links.neighbors[links.offsets[person] : links.offsets[person + 1]]:
            if distance[other] > distance[person]:
                beyond += owed[other]
        scores[person] += paths[person] * distance[person] * beyond
        owed[person] = 1.0 / (paths[person] * distance[person]) + beyond
