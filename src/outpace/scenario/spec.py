"""One policy in one setting: the site and the disease. `schema.py` adds the measures' sections."""

import datetime
import functools
from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import model_validator

from outpace.errors import suggest
from outpace.scenario.assays import Assay
from outpace.scenario.disease import Disease, OtherIllness, RateChange
from outpace.scenario.effects import Effects
from outpace.scenario.fields import Date, KeyProblem, Label, Section, whole
from outpace.scenario.seeding import Seeding
from outpace.scenario.selector import Selector
from outpace.scenario.site import UNBOUNDED, Mixing, Population
from outpace.scenario.sources import TableFile
from outpace.scenario.units import MAX_DAYS, whole_days
from outpace.scenario.variants import MAX_VARIANTS, RESIDENT, Variant


class Spec(Section):
    """Everything that a run depends on, apart from the seed and its number."""

    days: Annotated[int, whole(1, MAX_DAYS), Label("Days to look ahead")]
    """How long the simulation goes on. Days are numbered from 0."""
    start: Date | None = None
    """The date of day 0."""
    day_order: Literal["tests first", "contacts first"] = "tests first"
    """Whether a day's samples, notifications and calls come before its contacts, or after them (Londner et al.)."""
    population: Population = Population()
    mixing: Mixing = Mixing()
    disease: Disease
    rate_changes: dict[str, RateChange] = {}  # noqa: RUF012 (Pydantic copies defaults)
    seeding: Seeding = Seeding()
    variants: dict[str, Variant] = {}  # noqa: RUF012
    other_illness: OtherIllness | None = None
    assays: dict[str, Assay] = {}  # noqa: RUF012

    @functools.cached_property
    def effects(self) -> Effects:
        return Effects()

    def has(self, section: str) -> bool:
        return bool(getattr(self, section, None))

    def price(self, key: str) -> float:
        """From [costs]."""
        return float(getattr(vars(self)["costs"], key))

    def day_number(self, day: float | datetime.date) -> int:
        if isinstance(day, datetime.date):
            assert self.start is not None
            return (day - self.start).days
        return whole_days(day)

    @property
    def currency(self) -> str:
        return vars(self)["costs"].currency or ""

    @property
    def unbounded(self) -> bool:
        return self.population.size == UNBOUNDED

    @property
    def contacts_first(self) -> bool:
        return self.day_order == "contacts first"

    @property
    def arrivals(self) -> list[int]:
        return [self.day_number(variant.arrives) for variant in self.variants.values()]

    @property
    def strains(self) -> list[Disease]:
        """The resident one, and then each variant."""
        return [self.disease, *(variant.as_disease(self.disease) for variant in self.variants.values())]

    @property
    def has_symptoms(self) -> bool:
        return any(each.symptomatic for each in self.strains) or bool(
            self.other_illness and self.other_illness.daily_chance
        )

    @property
    def has_absences(self) -> bool:
        """Whether people can be wholly off site, unlike in isolation or quarantine, where some contact may remain."""
        return bool(self.effects.has_schedules or self.effects.can_send_home or self.disease.too_ill)

    @property
    def follows_symptoms(self) -> bool:
        """Whether the day on which they end is needed, rather than a case's stage alone."""
        early = any(each.viral_load and each.viral_load.has_early_symptoms for each in self.strains)
        timed = self.disease.symptom_days is not None
        return bool(early or timed or self.disease.too_ill or self.effects.until_well is not None)

    @property
    def first_weekday(self) -> int:
        """That of day 0, with Monday as 0."""
        return self.start.weekday() if self.start else 0

    @property
    def files(self) -> list[TableFile]:
        curves = [each.viral_load.table for each in self.strains if each.viral_load]
        region = self.population.synthetic.files if self.population.synthetic else []
        return [file for file in (self.population.roster, self.mixing.network, *region, *curves) if file]

    @property
    def selectors(self) -> list[Selector]:
        imports = [self.seeding.among, self.seeding.daily_risk_among, *(each.among for each in self.variants.values())]
        return [*imports, *self.effects.selectors.values()]

    @property
    def may_list_vaccinated(self) -> bool:
        """Whether the people may come with a column that says who is."""
        return bool(self.population.roster or self.mixing.network or self.population.vaccinated_by_area)

    @property
    def has_contacts(self) -> bool:
        return bool(self.mixing.network or self.mixing.groups or self.population.synthetic)

    @property
    def on_network(self) -> bool:
        return self.has_contacts and self.mixing.kind != "random"

    @property
    def used_assays(self) -> list[str]:
        return list(dict.fromkeys(link for name in self.effects.assays.values() for link in self.assay_chain(name)))

    def assay_chain(self, name: str) -> list[str]:
        """An assay, followed by those that it overflows into."""
        chain = [name]
        while (overflow := self.assays[chain[-1]].overflow) is not None:
            if overflow in chain:
                circle = " > ".join([*chain, overflow])
                raise KeyProblem(("assays", chain[-1], "overflow"), f"overflows in a circle: {circle}")
            chain.append(overflow)
        return chain

    @model_validator(mode="after")
    def _check_mixing(self) -> Self:
        population, mixing = self.population, self.mixing
        if not (population.size or population.people or population.roster or population.synthetic or mixing.network):
            raise KeyProblem(
                ("population",), "needs size or roster, or else people, [population.synthetic] or mixing.network"
            )
        if population.people and mixing.network:
            raise KeyProblem(
                ("population", "people"), "cannot be matched to the people in mixing.network. Give a roster with ids"
            )
        if population.synthetic and mixing.network:
            raise KeyProblem(("mixing", "network"), "a synthetic population has its own contacts. Give one of the two")
        if mixing.kind == "network" and not self.has_contacts:
            raise KeyProblem(
                ("mixing", "kind"),
                "a network needs contacts: a file as mixing.network, or roster columns "
                'as in mixing.groups.team = "4 hours"',
            )
        if self.on_network and mixing.isolated == "replaced":
            raise KeyProblem(("mixing", "isolated"), "on a network, contacts with absent people cannot be replaced")
        if not self.on_network and self.disease.per_contact_day is not None:
            raise KeyProblem(("disease", "per_contact_day"), "needs a network. With random mixing, give rate or r0")
        if mixing.replay and not mixing.network:
            raise KeyProblem(("mixing", "replay"), "needs time-stamped contacts as mixing.network")
        return self

    @model_validator(mode="after")
    def _check_contacts(self) -> Self:
        if self.disease.per_contact is not None and self.on_network:
            raise KeyProblem(
                ("disease", "per_contact"), "is for random mixing. On a network, give per_contact_day or r0"
            )
        if self.disease.per_contact is not None:
            self.require_contacts("disease", "per_contact")
        return self

    @model_validator(mode="after")
    def _check_unbounded(self) -> Self:
        finite: dict[tuple[str, ...], object] = {
            ("mixing", "network"): self.mixing.network,
            ("mixing", "groups"): self.mixing.groups,
            ("population", "groups"): self.population.groups,
            ("seeding", "daily_risk"): self.seeding.daily_risk,
            ("seeding", "community", "population"): self.seeding.has_risk,
            ("other_illness",): self.other_illness,
            ("seeding", "among"): self.seeding.among.root,
            ("seeding", "daily_risk_among"): self.seeding.daily_risk_among.root,
            **{("variants", name, "among"): variant.among.root for name, variant in self.variants.items()},
        }
        for key in filter(finite.get, finite):
            self.require_finite(*key)
        return self

    @model_validator(mode="after")
    def _check_measures(self) -> Self:
        """Working out their effects checks them, which leaves the assays that they order."""
        overflows = [(("assays", name, "overflow"), assay.overflow) for name, assay in self.assays.items()]
        for key, name in [*self.effects.assays.items(), *overflows]:
            if name is not None and name not in self.assays:
                hint = suggest(name, self.assays, what="assays")
                raise KeyProblem(key, f"there is no [assays.{name}]. {hint}")
        for name in self.assays:
            self.assay_chain(name)
        return self

    @model_validator(mode="after")
    def _check_disease(self) -> Self:
        disease = self.disease
        if self.population.has_any("immune") and disease.immunity == 0 and not self.unbounded:
            raise KeyProblem(("disease", "immunity"), "is 0, so nobody can be immune at the start")
        if disease.too_ill and not any(each.symptomatic for each in self.strains):
            raise KeyProblem(("disease", "too_ill"), "is a share of the cases with symptoms, and this disease has none")
        for name in self.used_assays:
            if self.assays[name].steepness is not None and not disease.viral_load:
                raise KeyProblem(("assays", name, "steepness"), "needs a disease with a viral load; this has stages")
        return self

    @model_validator(mode="after")
    def _check_variants(self) -> Self:
        if len(self.variants) > MAX_VARIANTS:
            raise KeyProblem(("variants",), f"there can be at most {MAX_VARIANTS}")
        for name, variant in self.variants.items():
            if name == RESIDENT:
                raise KeyProblem(("variants", name), "is the name of the strain in [disease]. Choose another")
            self.require_start(("variants", name, "arrives"), [variant.arrives])
            if self.day_number(variant.arrives) < 0:
                raise KeyProblem(("variants", name, "arrives"), f"is before day 0, which is {self.start}")
            variant.check_course(self.disease, ("variants", name))
            others = [other for other in (RESIDENT, *self.variants) if other != name]
            for other in variant.cross_immunity if isinstance(variant.cross_immunity, dict) else ():
                if other not in others:
                    hint = suggest(other, others, what="other strains")
                    raise KeyProblem(("variants", name, "cross_immunity"), f"'{other}' is no other strain. {hint}")
        return self

    @model_validator(mode="after")
    def _check_rate_changes(self) -> Self:
        for name, change in self.rate_changes.items():
            self.require_start(("rate_changes", name, "start"), [change.start])
            self.require_start(("rate_changes", name, "end"), [change.end])
            if change.end is not None and self.day_number(change.end) < self.day_number(change.start):
                raise KeyProblem(("rate_changes", name, "end"), "is before its start")
            if change.end is not None and change.on_top is False:
                raise KeyProblem(
                    ("rate_changes", name, "end"), "is for an entry on top. Otherwise the next one ends it"
                )
        return self

    def require_contacts(self, *key: str) -> None:
        if self.mixing.contacts is None and not self.on_network:
            raise KeyProblem(key, "with random mixing, this needs the number of contacts a day: set mixing.contacts")

    def require_finite(self, *key: str, instead: str = "") -> None:
        if self.unbounded:
            raise KeyProblem(key, f"needs a finite population. Give population.size as a number{instead}")

    def require_start(self, key: tuple[str, ...], days: Iterable[object]) -> None:
        if self.start is None and any(isinstance(day, datetime.date) for day in days):
            raise KeyProblem(key, "a date needs the date of day 0: add `start` at the top level")
