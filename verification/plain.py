"""The rules in the docs on the model, sites, responses, variants and tracing, one person at a time, put plainly.

It shares no code with the engine, and logs what the engine draws again. It reads the keys that scenarios.py uses.
"""

import math
import random
from collections import Counter, deque
from dataclasses import dataclass, field

LEVELS = ("normal", "minimal", "moderate", "maximal")
WEEK = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
LONG_AGO = -(10**6)


@dataclass
class Infection:
    began: int
    strain: str
    infectious: range  # ages
    ends: int
    incubation: int
    has_symptoms: bool
    will_isolate: bool
    curve: list  # corners, as (age, log10 load)
    well_from: int = 0  # the age at which symptoms end
    too_ill: bool = False
    factor: float = 1.0  # on its infectiousness
    left_by_dose: float | None = 1.0  # of its chance of admission
    admission: float = 0.0  # its chance, once the illness has begun
    is_known: bool = False
    left_by_drug: float = 1.0

    def load(self, age: int) -> float:
        for (start, low), (end, high) in zip(self.curve, self.curve[1:], strict=False):
            if start <= age < end:
                return 10 ** (low + (high - low) * (age - start) / (end - start))
        return 0.0


@dataclass(eq=False)
class Person:
    role: str = ""
    vaccinated: bool = False
    dose_in_effect: range = range(0)  # days
    dose_takes: bool = True
    rota_place: int = 0
    symptoms: range = range(0)  # days, of the latest illness
    too_ill: bool = False
    infection: Infection | None = None
    infections: int = 0
    immune_to: set = field(default_factory=set)
    immune_until: float = 0
    isolated_until: int = 0
    told_in_isolation: int = 0
    home_untested: bool = False  # isolated on symptoms, with no positive result since
    results: list = field(
        default_factory=list
    )  # each as its day, whether positive, whether infected, its program and its date
    due: dict = field(default_factory=dict)
    told: dict = field(default_factory=lambda: dict.fromkeys(("positive", "call", "notification"), LONG_AGO))
    level: int = 0
    masked: bool = False
    has_app: bool = False
    will_quarantine: bool = False
    quarantined_until: int = 0
    met: list = field(default_factory=list)  # as (day, person, linked by the app)
    to_upload: bool = False
    to_report: bool = False
    uploaded_in: Infection | None = None
    last_sign: int = LONG_AGO  # of being a case
    reluctance: dict = field(default_factory=dict)  # by what is asked of them
    tested: dict = field(default_factory=dict)  # the latest day, by response


@dataclass(eq=False)
class Watch:
    """One response in one group."""

    name: str
    keys: dict
    people: list
    case_days: list = field(default_factory=list)
    days: range = range(LONG_AGO, LONG_AGO)  # in force; before them, it is pending


def dotted(table: dict, prefix: str = ""):
    for name, value in table.items():
        yield prefix + name, value
        if isinstance(value, dict):
            yield from dotted(value, f"{prefix}{name}.")


class Run:
    def __init__(self, scenario: dict, seed: int) -> None:
        self.s, self.random, self.counts, self.day = scenario, random.Random(seed), Counter(), 0
        self.keys = dict(dotted(scenario))
        roles = self.get("population.people") or {"": {"count": self.get("population.size")}}
        self.people = [Person(name) for name, role in roles.items() for _ in range(role["count"])]
        self.calls: deque = deque()  # as [person, is an interview, attempts, first day]
        for name, role in roles.items():
            own, shares = [person for person in self.people if person.role == name], scenario["population"] | role
            for person in self.random.sample(own, round(shares.get("vaccinated", 0) * len(own))):
                self.give_dose(person, 0)
            for person in self.random.sample(own, round(shares.get("immune", 0) * len(own))):
                person.immune_to.add("resident")
                person.immune_until = math.ceil(self.random.random() * self.get("disease.immunity", math.inf))
            for place, person in enumerate(own):
                person.rota_place = place
        self.watches = [
            Watch(name, keys, self.people[group :: self.get(f"population.groups.{keys.get('by')}", 1)])
            for name, keys in self.get("responses", {}).items()
            for group in range(self.get(f"population.groups.{keys.get('by')}", 1))
        ]
        self.duties: dict[Person, list[Watch]] = {}
        for person in self.people:
            person.masked = self.chance(self.get("masks.worn.normal", 0))
            person.has_app = self.chance(self.get("app.adoption", 0))
            person.will_quarantine = self.chance(self.get("quarantine.compliance", 0))
            for name, program in self.get("testing", {}).items():
                person.due[name] = self.random.randrange(program["every"]) if program.get("staggered") else 0
        for person in self.random.sample([p for p in self.people if not p.immune_to], scenario["seeding"]["infected"]):
            self.begin_infection(person, "resident").left_by_dose = None  # starting cases are not counted

    def totals(self) -> Counter:
        for day in range(self.s["days"]):
            self.day = day
            self.bring_in()
            self.progress()
            self.deliver_results()
            self.react()
            self.respond()
            self.take_samples()
            while self.respond():
                self.test_the_covered()
            self.notify()
            self.call()
            self.transmit()
            self.vaccinate()
            self.count()
        return self.counts

    def get(self, key: str, default=None):
        return self.keys.get(key, default)

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def draw(self, value) -> float:
        if not isinstance(value, dict):
            return value
        samplers = {
            "uniform": self.random.uniform,
            "normal": self.random.gauss,
            "lognormal": self.random.lognormvariate,
        }
        name, *parameters = value.values()
        return max(0.0, samplers[name](*parameters))

    def age(self, person: Person) -> int:
        return self.day - person.infection.began

    def is_infectious(self, person: Person) -> bool:
        return bool(person.infection) and self.age(person) in person.infection.infectious

    def has_symptoms(self, person: Person) -> bool:
        return self.day in person.symptoms

    def is_scheduled(self, person: Person) -> bool:
        schedules = self.get("schedules", {}).values()
        own = [each for each in schedules if each.get("among", {}).get("role", person.role) == person.role]
        if not own:
            return True
        cycle = own[-1].get("cycle", {"on": 1, "off": 0})
        in_rota = (self.day - person.rota_place * cycle.get("staggered", False)) % (cycle["on"] + cycle["off"])
        is_open = WEEK[self.day % 7] in own[-1].get("weekdays", WEEK) and self.day not in own[-1].get("holidays", ())
        return is_open and in_rota < cycle["on"]

    def is_too_ill(self, person: Person) -> bool:
        return person.too_ill and self.has_symptoms(person)

    def is_on_site(self, person: Person) -> bool:
        return self.is_scheduled(person) and not self.is_too_ill(person) and not self.is_sent_home(person)

    def is_isolated(self, person: Person) -> bool:
        return person.isolated_until > self.day

    def in_force(self, person: Person, signal: str) -> bool:
        return self.day < person.told[signal] + self.get("behavior.days", 17)

    def presence(self, person: Person) -> float:
        return self.contact_left(person, self.day) * self.is_on_site(person)

    def contact_left(self, person: Person, day: int) -> float:
        if person.isolated_until > day:
            return self.get("isolation.contact", 0)
        return 0 if person.quarantined_until > day else 1

    def begin_infection(self, person: Person, strain: str) -> Infection:
        has_symptoms, curve = self.chance(self.get("disease.symptomatic", 1)), []
        if stages := self.get("disease.stages"):
            latent = self.draw(stages["latent"]) or 1
            ends, incubation = latent + self.draw(stages["infectious"]), max(latent, self.draw(stages["incubation"]))
        else:
            load = {name: self.draw(value) for name, value in self.get("disease.viral_load").items()}
            peaks = load["start"] + load["rise"]
            incubation, ends = peaks + load["symptom_lag"], peaks + load["fall"] + load["symptom_lag"] * has_symptoms
            corners = ((load["start"], load["first"]), (peaks, load["peak"]), (ends, load["last"]))
            curve = [(age, math.log10(height)) for age, height in corners]
        reluctance = self.random.random()
        isolates = reluctance < self.get("isolation.on_symptoms", 0)
        infection = Infection(
            self.day, strain, range(0), math.ceil(ends), math.ceil(incubation), has_symptoms, isolates, curve
        )
        if stages:
            infection.infectious = range(max(1, math.ceil(latent)), infection.ends)
        else:
            infection.infectious = [
                age for age in range(1, infection.ends) if infection.load(age) > load["infectious_above"]
            ]
        infection.well_from = infection.ends
        if length := self.get("disease.symptom_days"):
            infection.well_from = max(infection.incubation + 1, math.ceil(incubation + self.draw(length)))
            infection.ends = max(infection.ends, (infection.incubation + 1) * has_symptoms)
        infection.too_ill = reluctance < self.get("disease.too_ill", 0)
        if shape := self.get("disease.dispersion"):
            infection.factor = self.random.gammavariate(shape, 1 / shape)
        if self.day in person.dose_in_effect:
            infection.left_by_dose = self.get("severity.vaccinated", 1)
        person.infection, person.infections = infection, person.infections + 1
        return infection

    def infect(self, person: Person, strain: str) -> None:
        self.counts.update(infections=1, reinfections=int(person.infections > 0))
        self.begin_infection(person, strain)

    def susceptibility(self, person: Person, strain: str) -> float:
        variant = self.get(f"variants.{strain}", {})
        if person.infection or (person.immune_to and (strain in person.immune_to or not variant)):
            return 0
        vaccine = self.get("vaccination.susceptibility", 1) if self.day in person.dose_in_effect else 1
        if self.get("vaccination.action") == "all-or-nothing":
            vaccine = 0 if vaccine < 1 and person.dose_takes else 1
        vaccine += (1 - vaccine) * variant.get("vaccine_escape", 0)
        return vaccine * (1 - variant["cross_immunity"] if person.immune_to else 1)

    def bring_in(self) -> None:
        for person in self.people:
            presence = self.contact_left(person, max(0, self.day - 1))  # stays at home end later in the day
            risk = presence * self.susceptibility(person, "resident") * self.left_by(person, "prophylaxis")
            if self.chance(self.get("seeding.daily_risk", 0) * risk):
                self.infect(person, "resident")
        for name, variant in self.get("variants", {}).items():
            if variant["arrives"] == self.day:
                able = [p for p in self.people if self.susceptibility(p, name) and p.isolated_until < max(1, self.day)]
                self.random.shuffle(able)
                for person in sorted(able, key=lambda p: bool(p.immune_to))[: variant["infected"]]:
                    self.infect(person, name)

    def progress(self) -> None:
        for person in self.people:
            if person.infection and self.age(person) >= person.infection.ends:
                person.immune_to.add(person.infection.strain)
                person.infection, person.immune_until = None, self.day + self.get("disease.immunity", math.inf)
            if not person.infection and person.immune_until <= self.day:
                person.immune_to.clear()
            if (infection := person.infection) and infection.has_symptoms and self.age(person) == infection.incubation:
                self.fall_ill(person, infection)
            if person.isolated_until == self.day > 0 and person.symptoms and "until_well" in self.get("isolation", {}):
                person.isolated_until = max(self.day, person.symptoms.stop + self.get("isolation.until_well"))

    def fall_ill(self, person: Person, infection: Infection) -> None:
        person.symptoms, person.too_ill = range(self.day, infection.began + infection.well_from), infection.too_ill
        if (chances := self.get("severity.admission")) and infection.left_by_dose is not None:
            age = self.get(f"population.people.{person.role}.age")
            chance = [share for first, share in chances.items() if int(first) <= age][-1]
            infection.admission = chance * infection.left_by_dose * infection.left_by_drug
            self.counts.update(illnesses=1, admissions=infection.admission)

    def isolate(self, person: Person, false: bool) -> None:
        if "isolation" in self.s and not self.is_isolated(person):
            person.isolated_until = self.day + self.get("isolation.days")
            self.counts.update(isolations=1, false_isolations=int(false))

    def deliver_results(self) -> None:
        for person, result in [(p, result) for p in self.people for result in p.results if result[0] <= self.day]:
            person.results.remove(result)
            _, positive, infected, _, sampled = result
            if positive:
                self.counts["positives"] += 1
                self.make_known(person)
                person.home_untested = False
                if sampled >= person.told_in_isolation:
                    self.isolate(person, not infected)
                    person.told_in_isolation = self.day * self.is_isolated(person)
                person.told["positive"], person.to_report, person.to_upload = self.day, True, person.has_app
            elif not self.has_symptoms(person) and self.chance(self.get("behavior.relax_on_negative", 0)):
                person.level, person.told["call"], person.told["notification"] = 0, LONG_AGO, LONG_AGO

    def react(self) -> None:
        for person in self.people:
            sick, before = self.has_symptoms(person), person.level
            minds = sick and person.infection and person.infection.will_isolate
            if (
                minds
                and self.age(person) >= person.infection.incubation
                and self.chance(self.get("isolation.recognition", 1))
            ):
                person.infection.will_isolate = False
                person.home_untested = not self.is_isolated(person)
                self.isolate(person, False)
                self.make_known(person)
            triggers = ["symptoms"] * sick + [signal for signal in person.told if self.in_force(person, signal)]
            person.level *= bool(triggers)
            for trigger in triggers:
                for level, share in self.get(f"behavior.on_{trigger}", {}).items():
                    if self.chance(share):
                        person.level = max(person.level, LEVELS.index(level))
            if person.level > before and self.chance(self.get(f"masks.worn.{LEVELS[person.level]}", 0)):
                person.masked = True

    def comes(self, person: Person, name: str, program: dict) -> bool:
        free = not self.is_isolated(person)
        if chances := program.get("daily_chance"):
            reasons = {"anyone": True, "symptoms": self.has_symptoms(person)}
            reasons |= {"notified": self.in_force(person, "notification"), "called": self.in_force(person, "call")}
            wanted = any(reasons[reason] and self.chance(share) for reason, share in chances.items())
            free = (free or person.home_untested) and all(result[3] != name for result in person.results)
            return wanted and free and self.is_scheduled(person) and self.day >= person.told["positive"] + 17
        if not self.is_on_site(person):
            return False
        if not program.get("staggered"):
            is_due = person.due[name] <= self.day
            person.due[name] = (self.day // program["every"] + 1) * program["every"]
            return free and is_due
        if free and person.due[name] <= self.day:
            person.due[name] = self.day + program["every"]
            return True
        return False

    def test(self, pool: list[Person], assay: dict) -> bool:
        self.counts["tests"] += 1
        cases = [person for person in pool if person.infection]
        if "detection_limit" in assay:
            mean_load = sum(person.infection.load(self.age(person)) for person in cases) / len(pool)
            found = mean_load > assay["detection_limit"]
            if "steepness" in assay:
                odds = (mean_load / assay["detection_limit"]) ** (assay["steepness"] / math.log(10))
                found = self.chance(odds / (1 + odds))
            cases = cases * found
        if not cases:
            return self.chance(1 - assay["specificity"])
        if isinstance(sensitivity := assay["sensitivity"], dict):
            (person,) = cases
            stage = "symptomatic" if person.infection.has_symptoms else "asymptomatic"
            stage = stage if self.age(person) >= person.infection.incubation else "presymptomatic"
            sensitivity = sensitivity[stage if self.is_infectious(person) else "exposed"]
        return self.chance(sensitivity)

    def take_samples(self) -> None:
        for name, program in self.get("testing", {}).items():
            queue = [person for person in self.people if self.comes(person, name, program)]
            self.random.shuffle(queue)
            assay, size = self.s["assays"][program["assay"]], program.get("pool_size", 1)
            for pool in (queue[start : start + size] for start in range(0, len(queue), size)):
                singly = len(pool) == 1 or self.test(pool, assay)
                for person in pool:
                    positive = singly and self.test([person], assay)
                    person.results.append(
                        (self.day + assay["turnaround"], positive, bool(person.infection), name, self.day)
                    )
            self.deliver_results()
        self.test_the_covered()

    def make_known(self, person: Person) -> None:
        infection, last, person.last_sign = person.infection, person.last_sign, self.day
        if last == self.day or (infection.is_known if infection else self.day - last <= 14):
            return
        if infection:
            infection.is_known = True
        if "treatment" in self.s:
            self.treat(person)
        for watch in (each for each in self.watches if person in each.people):
            if self.day >= watch.days.stop:
                watch.case_days.append(self.day)
            elif watch.keys.get("counted_from") == "last case":
                watch.days = range(watch.days.start, self.day + watch.keys.get("delay", 0) + watch.keys["lasts"])

    def treat(self, person: Person) -> None:
        self.counts["treatments"] += 1
        if infection := person.infection:
            stops = self.age(person) + self.get("treatment.infectious")
            infection.infectious = [age for age in infection.infectious if age < stops]
            infection.left_by_drug = self.get("treatment.severity")
            self.counts["admissions"] -= infection.admission * (1 - infection.left_by_drug)

    def is_set_off(self, watch: Watch) -> bool:
        when = watch.keys["when"]
        if "absent" in when:
            due = [person for person in watch.people if self.is_scheduled(person)]
            absent = sum(self.is_isolated(person) or self.is_too_ill(person) for person in due)
            return absent > 0 and absent >= when["absent"] * len(due)
        return sum(day > self.day - when.get("within", math.inf) for day in watch.case_days) >= when["cases"]

    def respond(self) -> bool:
        due = [watch for watch in self.watches if self.day >= watch.days.stop and self.is_set_off(watch)]
        for watch in due:
            first = self.day + watch.keys.get("delay", 0)
            watch.days, watch.case_days = range(first, first + watch.keys["lasts"]), []
        self.duties = {}
        for watch in (each for each in self.watches if self.day in each.days):
            for person in watch.people:
                able = not (person.vaccinated or self.is_isolated(person) or self.is_too_ill(person))
                if able and self.goes_along(person, "dose", watch.keys.get("vaccinate", 0)):
                    self.give_late_dose(person)
        for watch in (each for each in self.watches if self.day in each.days):
            for person in watch.people:
                if watch.keys.get("among", {}).get("vaccinated", person.vaccinated) == person.vaccinated:
                    self.duties.setdefault(person, []).append(watch)
        return bool(due)

    def goes_along(self, person: Person, action: str, share: float) -> bool:
        return person.reluctance.setdefault(action, self.random.random()) < share

    def takes_part(self, person: Person, watch: Watch) -> bool:
        return "test" in watch.keys and self.goes_along(person, "test", watch.keys["test"].get("uptake", 1))

    def is_sent_home(self, person: Person) -> bool:
        return any(
            self.goes_along(person, "home", watch.keys.get("stay_home", 0))
            and not (watch.keys.get("test_to_stay") and self.takes_part(person, watch))
            for watch in self.duties.get(person, ())
        )

    def left_by(self, person: Person, action: str) -> float:
        """The share of their risk or contact, under the strictest response."""
        shares = [1.0]
        for given in (watch.keys[action] for watch in self.duties.get(person, ()) if action in watch.keys):
            if action == "contact":
                shares.append(given)
            elif self.goes_along(person, action, given.get("worn", given.get("uptake", 1))):
                shares.append(1 - given["effect"] if action == "masks" else given["susceptibility"])
        return min(shares)

    def test_the_covered(self) -> None:
        for person, watch in [(person, watch) for person, own in self.duties.items() for watch in own]:
            if self.takes_part(person, watch) and self.is_on_site(person) and not self.is_isolated(person):
                program = watch.keys["test"]
                latest_round = self.day - (self.day - watch.days.start) % program["every"]
                if person.tested.get(watch.name, LONG_AGO) < latest_round:
                    assay, person.tested[watch.name] = self.s["assays"][program["assay"]], self.day
                    found = (self.test([person], assay), bool(person.infection))
                    person.results.append((self.day + assay["turnaround"], *found, watch.name, self.day))
        self.deliver_results()

    def give_late_dose(self, person: Person) -> None:
        early, infection = self.get("vaccination.after_exposure"), person.infection
        protection = 1 - self.get("vaccination.susceptibility")  # of a leaky vaccine
        at_once = self.chance(early["averts"] / protection)
        self.give_dose(person, self.day + self.get("vaccination.delay") * (not at_once))
        self.counts["doses"] += 1
        stops = at_once and self.chance(protection)
        if stops and infection and self.age(person) <= min(early["within"], infection.infectious[0] - 1):
            if infection.left_by_dose is not None:  # or it is a starting case
                person.infections -= 1
                self.counts.subtract(infections=1, reinfections=int(person.infections > 0))
            person.infection = None

    def tell(self, person: Person, signal: str) -> None:
        person.told[signal] = self.day
        exempt = self.is_isolated(person) or self.in_force(person, "positive") or person.quarantined_until > self.day
        if person.will_quarantine and not exempt:
            person.quarantined_until = self.day + self.get("quarantine.days")

    def notify(self) -> None:
        notified = set()
        for person in self.people:
            since = self.day - 1 if person.uploaded_in else self.day
            if person.to_upload and self.in_force(person, "positive") and self.chance(self.get("app.upload")):
                person.to_upload, person.uploaded_in, since = (
                    False,
                    person.infection,
                    self.day - self.get("app.lookback"),
                )
            notified |= {other for day, other, linked in person.met if linked and day >= since}
            if person.uploaded_in is not person.infection:
                person.uploaded_in = None
        self.counts["notifications"] += len(notified)
        for person in notified:
            self.tell(person, "notification")

    def list_calls(self, people: list[Person], interview: bool) -> None:
        waiting = {call[0] for call in self.calls if call[1] == interview}
        fresh = [person for person in dict.fromkeys(people) if person not in waiting]
        self.random.shuffle(fresh)
        self.calls.extend([person, interview, 0, self.day] for person in fresh)
        self.counts["calls_listed"] += len(fresh)

    def call(self) -> None:
        if not (tracing := self.get("tracing")):
            return
        reporting = [
            p
            for p in self.people
            if p.to_report and self.in_force(p, "positive") and self.chance(tracing["reports_positive"])
        ]
        for person in reporting:
            person.to_report = False
        self.list_calls(reporting, True)
        hours = tracing["tracers"] * tracing["hours_per_day"]
        for _ in ("the list", "those whom it adds"):
            recalled = []
            for call in [call for call in self.calls if call[3] <= self.day]:
                person, interview = call[:2]
                if hours + 1e-9 < (1.0 if interview else 0.1):
                    break
                self.calls.remove(call)
                answered = self.chance(tracing["answer"])
                hours -= 0.05 if not answered else 1.0 if interview else 0.1
                self.counts["calls_answered"] += answered
                if not answered and call[2] + 1 < tracing["attempts"]:
                    self.calls.append([person, interview, call[2] + 1, self.day + 1])
                elif answered and interview:
                    person.told["call"] = self.day
                    met = dict.fromkeys(other for day, other, _ in person.met if day >= self.day - tracing["lookback"])
                    recalled += [other for other in met if self.chance(tracing["recall"])]
                elif answered:
                    self.tell(person, "call")
            self.list_calls(recalled, False)
        self.calls = deque(sorted(self.calls, key=lambda call: call[3] > self.day))  # misses go to the back

    def risk(self, source: Person, target: Person) -> float:
        if not self.is_infectious(source):
            return 0
        strain, shield = source.infection.strain, 1 - self.get("masks.effect", 0)
        strength = self.get(f"variants.{strain}.transmissibility", 1) * shield ** (source.masked + target.masked)
        if self.duties:
            strength *= min(self.left_by(each, "contact") for each in (source, target))
            strength *= self.left_by(source, "masks") * self.left_by(target, "masks")
            strength *= self.left_by(target, "prophylaxis")
        return strength * source.infection.factor * self.susceptibility(target, strain)

    def transmit(self) -> None:
        hits: dict[Person, list] = {}
        if self.get("mixing.contacts"):
            self.hit_contacts(hits)
        else:
            self.hit_at_a_rate(hits)
        for target, sources in hits.items():
            source, linked = self.random.choice(sources)
            target.met.append((self.day, source, linked))
            self.infect(target, source.infection.strain)

    def hit_contacts(self, hits: dict) -> None:
        by_level = [self.get("mixing.contacts"), *(self.get(f"behavior.contacts.{level}") for level in LEVELS[1:])]
        for source in self.people:
            for target in self.random.choices(self.people, k=int(self.draw(by_level[source.level]))):
                scale = min(1, by_level[target.level] / by_level[0]) if target.level else 1
                if target is not source and self.chance(self.presence(source) * self.presence(target) * scale):
                    linked = source.has_app and target.has_app and self.chance(self.get("app.detection"))
                    source.met.append((self.day, target, linked))
                    if self.chance(self.get("disease.per_contact") * self.risk(source, target)):
                        hits.setdefault(target, []).append((source, linked))

    def hit_at_a_rate(self, hits: dict) -> None:
        sources = [person for person in self.people if self.is_infectious(person)]
        present = (
            sum(map(self.presence, self.people)) if self.get("mixing.isolated") == "replaced" else len(self.people)
        )
        strains = {source.infection.strain for source in sources}
        for place, target in enumerate(self.people):
            if not any(self.susceptibility(target, strain) for strain in strains):
                continue
            if ties := self.get("mixing.ties"):
                rate = self.get("disease.per_contact_day") / 24
                pairs = [(self.people[other], rate * hours) for other, hours in ties[place].items()]
            else:
                pairs = [(source, self.get("disease.rate") / present) for source in sources]
            hazards = [
                rate * self.presence(source) * self.presence(target) * self.risk(source, target)
                for source, rate in pairs
            ]
            if self.chance(1 - math.exp(-sum(hazards))):
                hits[target] = [(self.random.choices(pairs, hazards)[0][0], False)]

    def vaccinate(self) -> None:
        willing = [p for p in self.people if self.is_on_site(p) and not (p.vaccinated or self.is_isolated(p))]
        willing = [person for person in willing if self.chance(self.get("vaccination.willingness", 1))]
        self.random.shuffle(willing)
        if order := [each["role"] for each in self.get("vaccination.among", ())]:
            willing = [person for role in order for person in willing if person.role == role]
        for person in willing[: self.get("vaccination.doses_per_day", 0)]:
            self.give_dose(person, self.day + self.get("vaccination.delay", 0))
            self.counts["doses"] += 1

    def give_dose(self, person: Person, first_day: int) -> None:
        person.vaccinated, person.dose_takes = True, not self.chance(self.get("vaccination.susceptibility", 1))
        person.dose_in_effect = range(first_day, first_day + math.ceil(self.draw(self.get("vaccination.lasts", 10**6))))

    def count(self) -> None:
        self.counts["responses_begun"] += sum(watch.days.start == self.day for watch in self.watches)
        self.counts["response_days"] += sum(self.day in watch.days for watch in self.watches)
        for person in self.people:
            quarantined = person.quarantined_until > self.day
            is_away = self.is_isolated(person) or quarantined or self.is_too_ill(person)
            sent_home = self.is_sent_home(person) and not is_away
            self.counts["days_lost"] += (is_away or sent_home) and self.is_scheduled(person)
            self.counts["response_days_lost"] += sent_home and self.is_scheduled(person)
            self.counts["prophylaxis_days"] += self.left_by(person, "prophylaxis") < 1
            masked = person.masked or self.left_by(person, "masks") < 1
            if self.is_isolated(person):
                self.counts["isolation_days"] += 1
            elif quarantined or person.level or masked:
                self.counts["quarantine_days"] += quarantined
                self.counts["restricted_days"] += quarantined or person.level > 0
                self.counts["mask_days"] += masked and self.is_on_site(person)
