"""Outpace beside its peers, one core each. Each side builds its model and keeps daily counts."""

import numpy as np
import workloads
from timing import seconds, verdict

import outpace

PEOPLE = 10_000


def against_epiworld() -> None:
    for people, own_runs, peer_runs, target in ((PEOPLE, 400, 20, 25), (100_000, 40, 2, 15), (1_000_000, 8, 1, 25)):
        _plain_seir(people, own_runs, peer_runs, target)


def _plain_seir(people: int, own_runs: int, peer_runs: int, target: int) -> None:
    from epiworldpy.epimodels import ModelSEIRCONN

    sizes = {}
    scenario = outpace.load(workloads.plain_seir(people))

    def own() -> None:
        sizes["own"] = outpace.run(scenario, runs=own_runs, workers=1).runs["infections"].mean()

    def peer() -> None:
        # Of the ways to split the rate into contacts and a chance, this is the peer's fastest.
        model = ModelSEIRCONN(
            "virus", people, workloads.SEEDED, workloads.RATE, 1.0, workloads.LATENT_DAYS, 1 / workloads.INFECTIOUS_DAYS
        )
        model.verbose_off()
        spared = []
        for seed in range(peer_runs):
            model.run(workloads.DAYS, seed)
            spared.append(model.get_db().get_today_total()["counts"][0])
        sizes["peer"] = people * (1 - workloads.SEEDED) - np.mean(spared)

    own_time, peer_time = seconds(own, peer, rounds=7 if people < 10**6 else 3)
    compare(f"Plain SEIR, {people:,} people", "epiworldpy", own_time / own_runs, peer_time / peer_runs, sizes, target)


def against_covasim() -> None:
    import covasim as cv

    own_runs, sizes = 200, {}
    scenario = workloads.screening(PEOPLE)

    def own() -> None:
        sizes["own"] = outpace.run(scenario, runs=own_runs, workers=1).runs["infections"].mean()

    def peer() -> None:
        interventions = [
            cv.test_prob(symp_prob=1 / 7, asymp_prob=1 / 7, sensitivity=0.94, test_delay=3, start_day=7),
            cv.vaccinate_num("pfizer", num_doses=PEOPLE // 200),
        ]
        seeded = round(PEOPLE * workloads.SEEDED)
        sim = cv.Sim(
            pop_size=PEOPLE, pop_infected=seeded, n_days=workloads.DAYS, interventions=interventions, verbose=0
        )
        sim.run()
        sizes["peer"] = sim.summary["cum_infections"] - seeded

    own_time, peer_time = seconds(own, peer, rounds=9)
    compare(f"Screening, {PEOPLE:,} people", "Covasim", own_time / own_runs, peer_time, sizes, 400)


def against_starsim() -> None:
    import starsim as ss

    own_runs, sizes = 400, {}
    scenario = outpace.load(workloads.plain_seir(PEOPLE))

    def own() -> None:
        sizes["own"] = outpace.run(scenario, runs=own_runs, workers=1).runs["infections"].mean()

    def peer() -> None:
        # A mixing pool is quicker than the peer's random network. Its stages are rounded up to whole days.
        latent, infectious = (
            ss.expon(scale=ss.days(-1 / np.log1p(-1 / mean)))
            for mean in (workloads.LATENT_DAYS, workloads.INFECTIOUS_DAYS)
        )
        seir = ss.SEIR(
            beta=ss.perday(-np.log1p(-workloads.RATE)),
            init_prev=workloads.SEEDED,
            dur_exp=latent,
            dur_inf=infectious,
            p_death=0,
        )
        pool = ss.MixingPool(beta=1.0, n_contacts=ss.constant(1))
        sim = ss.Sim(
            n_agents=PEOPLE, diseases=seir, networks=pool, dt=ss.days(1), dur=ss.days(workloads.DAYS), verbose=0
        )
        sim.run()
        sizes["peer"] = PEOPLE * (1 - workloads.SEEDED) - sim.results.seir.n_susceptible[-1]

    own_time, peer_time = seconds(own, peer)
    compare(f"Plain SEIR, {PEOPLE:,} people", "Starsim", own_time / own_runs, peer_time, sizes)


def compare(work: str, peer: str, own_time: float, peer_time: float, sizes: dict, target: int = 0) -> None:
    ratio = peer_time / own_time
    met = verdict(ratio >= target, f"{target}x")
    print(
        f"{work}, a run: Outpace {own_time * 1e3:.2f} ms, {peer} {peer_time * 1e3:,.1f} ms: "
        f"{ratio:.1f}x{f' {met}' * bool(target)}. "
        f"Infections: {sizes['own']:,.0f} and {sizes['peer']:,.0f}."
    )
