"""Every key of the schema must change some output, in one of a few scenarios that together have every section."""

import functools
import itertools
import typing

import polars as pl
import pytest
from support import EPIDEMIC, ON_NETWORK, RESPONSE, SEARCH, TEAMS, UNBOUNDED

import outpace
from outpace.analyses import ANALYSES
from outpace.results.outcome import summaries
from outpace.scenario.overlay import Named, child_shape
from outpace.scenario.schema import SpecSchema, StudySchema
from outpace.scenario.sources import AgesFile, CurvesFile, SeriesFile, TableFile

pytestmark = pytest.mark.slow

FILES = {
    "log.csv": "time,i,j,minutes,stay,later,k,kind\n"
    + "".join(
        f"{n * 9000},{n % 20},{(n * 7 + 1) % 20},{5 + n % 50},{n % 9 + 1},{n * 700},{n % 19 + 20},{n % 2}\n"
        for n in range(90)
    ),
    "bare.csv": "time,i,j\n" + "".join(f"{n * 9000},{n % 20},{(n * 7 + 1) % 20}\n" for n in range(90)),
    "dated.csv": "date,i,j,minutes\n"
    + "".join(f"0{n % 9 + 1}/01/2026,{n % 20},{(n + 3) % 20},30\n" for n in range(40)),
    "both.csv": "i,j,minutes\n" + "".join(f"{n},{(n + 1) % 20},30\n{(n + 1) % 20},{n},30\n" for n in range(20)),
    "three.txt": "".join(f"{20 * (n % 7 + 1)} {n % 20 + 1} {(n * 7 + 1) % 20 + 1}\n" for n in range(90)),
    "areas.csv": "name,code,population,adults,latitude,longitude,y,x,poor\n"
    "A,a,300,50,50,8,50.3,8.3,20.5\nB,b,200,400,50.1,8.1,50,8,40\n",
    "other-areas.csv": "name,population,latitude,longitude\nA,250,50,8\nC,250,51,8\n",
    "ages.csv": "age,count\n0-19,5\n20-59,3\n60+,2\n",
    "short-curve.csv": "day,load\n0,1\n2,1e9\n4,1\n",
    "matrix.csv": "".join(",".join(str(1 + 20 * (a == b)) for b in range(16)) + "\n" for a in range(16)),
    "curve.csv": "day,load\n0,1\n3,1e9\n9,1\n",
    "staff.csv": "id,badge,team,pay\n" + "".join(f"{n},{n % 20},{'éè'[n % 2]};x,1.{n % 3 + 1}00\n" for n in range(40)),
    "no-header.csv": "".join(f"{n},{n * 3 % 20}\n" for n in range(20)),
    "ill.csv": "name,day,team\na,0,1\nb,1,1\nc,1,2\nd,3,1\n",
    "more-ill.csv": "name,day,team\na,0,1\nb,1,1\nc,1,2\nd,2,2\ne,3,1\n",
    "pairs.csv": "id,twin\n" + "".join(f"{n},{n * 3 % 20}\n" for n in range(20)),
}
SMALL = {"population": False, "seeding": {"infected": 3, "daily_risk": 0}, "disease.per_contact_day": 40}
PRICES = {
    "costs": {},
    "assays.rapid.kits_per_day": 25,
    "sequencing": SEARCH["sequencing"] | {"specificity": 0.95, "failure": 0.6},
}
LOCKDOWN = {"rate_changes": {"lockdown": {"start": 12, "factor": 0.5}, "winter": {"start": 20, "factor": 1.5}}}
BASES = {
    "network": (
        EPIDEMIC,
        ON_NETWORK
        | RESPONSE
        | SEARCH
        | PRICES
        | {"report.by": "team", "variants.new.vaccine_escape": 0.5, "variants.new.transmissibility": 4},
    ),
    "choices": (
        EPIDEMIC,
        ON_NETWORK
        | {"variants.new": SEARCH["variants.new"], "testing.b.design": "three-stage", "testing.b.pool_size": 9}
        | {"sequencing": {"per_day": 4, "strategy": "top", "split_by": "team"}, "vaccination.transmission": {}}
        | {"vaccination.transmission.from_vaccinated": {}, "vaccination.transmission.from_unvaccinated": {}}
        | {"testing.a.weekdays": ["mon", "tue"]},
    ),
    "levels": (
        UNBOUNDED,
        RESPONSE
        | {
            "behavior.contacts.moderate": 2,
            "behavior.on_symptoms.moderate": 0.3,
            "days": 25,
            "tracing.hours_per_day": 2,
        },
    ),
    "random": (
        EPIDEMIC,
        {"isolation": {"days": 9, "on_symptoms": 1}, "population.vaccinated": 0.5, "air.transmission": 0.9} | LOCKDOWN,
    ),
    "community": (EPIDEMIC, {"disease.community": {"r0": 2, "vaccinated": 0.5, "risk_ratio": 4}}),
    "region": (
        EPIDEMIC,
        {"population.synthetic": {"areas": "areas.csv", "contacts_per_person": 20}, "report.by": "area"},
    ),
    "log": (EPIDEMIC, SMALL | {"mixing.network": "log.csv"}),
    "replay": (
        EPIDEMIC,
        SMALL | {"mixing.network": {"file": "log.csv", "time_unit": "1 second"}, "mixing.replay": True},
    ),
    "bare": (EPIDEMIC, SMALL | {"mixing.network": {"file": "bare.csv", "each": "20 minutes", "time_unit": "1 second"}}),
    "dated": (EPIDEMIC, SMALL | {"mixing.network": {"file": "dated.csv", "day_first": True}, "mixing.replay": True}),
    "both": (EPIDEMIC, SMALL | {"mixing.network": "both.csv"}),
    "three": (EPIDEMIC, SMALL | {"mixing.network": {"file": "three.txt", "format": "sociopatterns"}}),
    "ids": (EPIDEMIC, SMALL | {"population.roster": "pairs.csv", "mixing.network": "both.csv"}),
    "staff": (
        EPIDEMIC,
        {
            "population.roster": {"file": "staff.csv", "decimal": "."},
            "report.by": "team",
            "seeding.among": {"pay": {"max": 1150}},
        },
    ),
}
NO_HEADER = {"file": "no-header.csv", "columns": ["id", "twin"]}
BASES["no header"] = (EPIDEMIC, SMALL | {"population.roster": NO_HEADER, "mixing.network": "both.csv"})
BASES["lengths"] = (
    EPIDEMIC,
    SMALL
    | {"mixing.network": {"file": "log.csv", "source": "i", "target": "j", "duration": "stay", "unit": "minutes"}},
)

INCOME = {"population.synthetic.attributes.income": {"shares": "poor", "rest": "other"}, "report.by": "income"}
BASES["attributes"] = (EPIDEMIC, BASES["region"][1] | INCOME)
NEW = SEARCH["variants.new"]
BASES["outside"] = (
    EPIDEMIC,
    {
        "other_illness": 0.01,
        "seeding.community": {"reported_per_day": 1, "population": "site"},
        "variants.new": NEW | {"viral_load": {}},
    }
    | {"population.roster": TEAMS, "sequencing": SEARCH["sequencing"] | {"split_by": "team", "split": "positives"}}
    | {"isolation": {"days": 5, "on_symptoms": 0.5}, "report.by": "team"},
)
BASES["stages"] = (UNBOUNDED, {"variants.new": NEW | {"stages": {}}, "days": 25})
CURVES = {"disease.viral_load.table": "short-curve.csv", "variants.new": NEW | {"viral_load": {}}}
BASES["curves"] = (EPIDEMIC, CURVES)

ROLES = {"a": {"count": 150, "age": 70}, "b": {"count": 150}}
BASES["site"] = (
    EPIDEMIC,
    {"population": {"people": ROLES, "groups": {"team": 3}, "vaccinated": 0.5}, "report.by": "team"}
    | {"schedules.rota.cycle": {"on": 4, "off": 3}, "isolation": {"days": 2, "on_symptoms": 1}},
)

TEST = {
    "assay": "rapid",
    "every": 4,
    "staggered": True,
    "confirm": {"assay": "pcr"},
    "step_up": {"above": 9, "every": 2},
}
TEST |= {"pool_size": 9, "design": "three-stage"}
WALK_IN = {"assay": "pcr", "daily_chance": {"anyone": 0.3}}
CALLED_IN = {key: value for key, value in (ON_NETWORK | RESPONSE).items() if not key.startswith("testing.b")}
CALLED_IN |= {"days": 25, "seeding.infected": 30, "assays.rapid.kits_per_day": False}
del CALLED_IN["testing.a"]
BASES["responses"] = (
    EPIDEMIC,
    CALLED_IN
    | {"responses.a": {"when": 2, "lasts": 9, "stay_home": 0.3, "test": TEST, "masks": 0.5, "vaccinate": 0.2}}
    | {"responses.a.prophylaxis.susceptibility": 0.5, "responses.b": {"when": 1, "test": WALK_IN}}
    | {"vaccination.after_exposure": {"within": 1, "averts": 0.5}, "treatment": {"severity": 0.5}},
)
BASES["contacts tested"] = (EPIDEMIC, CALLED_IN | {"quarantine.test": TEST, "quarantine.compliance": 1})
BASES["walk-ins"] = (EPIDEMIC, CALLED_IN | {"quarantine.test": WALK_IN, "quarantine.release_test": False})
FEW = {"observed.particles": 200, "days": 12}
BASES["outbreak"] = (EPIDEMIC, FEW | {"observed.counts": "cases", "observed.values": [2, 1, 3, 2]})
BASES["positives"] = (
    EPIDEMIC,
    {
        "days": 12,
        "observed": {"counts": "positives", "values": [2, 1, 3, 2], "tests": [60] * 4},
        "observed.particles": 200,
    },
)
BASES["line list"] = (
    EPIDEMIC,
    FEW | {"observed.counts": "cases", "observed.data": "ill.csv", "population": {"roster": TEAMS}},
)

NUMBERS = (0.7, 0.2, 3, 9, 2, 0, 1, 40, 1e5, 1e7)
# For keys that take neither a number nor one of a few words; by the key's last name.
OTHERS = {
    "name": ["Other", "code"],
    "description": ["Other"],
    "thresholds": [[9]],
    "by": ["id", "team"],
    "start": ["2026-01-07"],
    "household_sizes": [[1, 1]],
    "among": [{"team": 1}, {"vaccinated": True}],
    "daily_risk_among": [{"team": 1}, {"vaccinated": True}],
    "pcr_among": [{"team": 1}],
    "batch_days": [["fri"]],
    "shares": ["y"],
    "rest": ["rich"],
    "total": ["adults"],
    "where": [{"kind": 1}],
    "preset": ["influenza"],
    "overflow": ["swab"],
    "assay": ["pcr", "rapid"],
    "weekdays": [["tue"], ["fri"]],
    "holidays": [[7]],
    "split": ["equal", {"1": 1}],
    "split_by": ["team"],
    "pool_by": ["id"],
    "id": ["twin"],
    "source": ["k"],
    "target": ["k"],
    "duration": ["stay"],
    "population": ["adults"],
    "latitude": ["y"],
    "longitude": ["x"],
    "time": ["later", "9 hours"],
    "areas": ["other-areas.csv"],
    "draws": [pl.DataFrame({"disease.r0": [1.0]})],
    "ages": ["ages.csv"],
    "contact_matrix": ["matrix.csv"],
    "table": ["curve.csv"],
    "roster": [TEAMS.head(200)],
    "network": ["both.csv"],
    "file": ["staff.csv"],
    "columns": [["twin", "id"]],
    "encoding": ["latin-1"],
    "values": [[1, 2, 2, 4]],
    "tests": [[50, 50, 60, 40]],
    "data": ["more-ill.csv"],
} | dict.fromkeys(("close_contact", "each", "time_unit", "midnight"), ("9 hours", "2 seconds"))
# A wrong one of these gives a refusal, not other results; tests/files/tables shows that each is heeded.
ONLY_REFUSED = {"sheet", "separator", "header"}
# It changes only how money is worded; tests/measures/severity shows that.
ONLY_WORDS = {"currency"}
# They hold other keys; tests/running/test_doubt.py and test_many_sites.py show that those take effect.
OF_OTHER_KEYS = {"uncertain", "sites"}
# How files are read is tested in tests/files, by files that need each of these.
READ_ELSEWHERE = (AgesFile, CurvesFile)
FILE_OPTIONS = {
    ("population", "roster", name)
    for name in ("name", "vaccinated", "vaccinated_values", "age", "born", "day_first", "headings", "as_is", "where")
}
# The options of a file of counts are those of a fit's data, which tests/files and tests/analyses set.
FILE_OPTIONS |= {("observed", "data", name) for name in SeriesFile.model_fields}
FILE_OPTIONS |= {
    ("mixing", "network", "end"),
    ("mixing", "network", "date"),
    ("population", "synthetic", "areas", "where"),
}


def keys_of(section, path=()):
    for name, field in section.model_fields.items():
        shape = child_shape(section, name)
        inherited = section is not TableFile and name in TableFile.model_fields and issubclass(section, TableFile)
        if name in ANALYSES or name in OF_OTHER_KEYS:  # analyses leave `run` alone; tests/analyses sets their keys
            continue
        if isinstance(shape, Named):
            yield from keys_of(shape.section, (*path, name, "*"))
        elif isinstance(shape, type) and shape is not bool:
            if issubclass(shape, TableFile):
                yield (*path, name), field
            if shape not in (TableFile, *READ_ELSEWHERE):
                yield from keys_of(shape, (*path, name))
        elif (
            name not in ONLY_REFUSED | ONLY_WORDS
            and (*path, name) not in FILE_OPTIONS
            and not (inherited and path != ("population", "roster"))
        ):
            yield (*path, name), field


def values_for(key, field):
    if "bool" in str(field.annotation):
        return [True, False]
    options = (field.annotation, *typing.get_args(field.annotation))
    words = [word for each in options if typing.get_origin(each) is typing.Literal for word in typing.get_args(each)]
    return [*words, *OTHERS.get(key[-1], ()), *NUMBERS * (not words)]


def places(tree, key):
    """The dotted keys that it stands for in a scenario that has its section."""
    if len(key) == 1:
        return [key[0]]
    names = tree if key[0] == "*" else [key[0]] * (tree.get(key[0]) is not None)
    return [f"{name}.{rest}" for name in names for rest in places(tree[name], key[1:])]


def outputs(base, change):
    scenario, changes = BASES[base]
    loaded = outpace.load(scenario, overrides={"runs": 2} | changes | change)
    outcome = outpace.run(loaded, workers=1)._outcome
    return loaded, outcome


def frames_of(loaded, outcome):
    """One at a time, since the first few usually show the change."""
    yield pl.DataFrame({"title": f"{loaded.name} {loaded.description}"})
    yield from outcome.tables.values()
    yield from (frame for name in ("summary", *summaries()) if (frame := outcome.table(name)) is not None)


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    for name, text in FILES.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder, functools.cache(lambda base: outputs(base, {})), list(BASES)


KEYS = dict(itertools.chain(keys_of(StudySchema), keys_of(SpecSchema)))


@pytest.mark.parametrize("key", KEYS, ids=".".join)
def test_it_changes_some_output(key, usual, monkeypatch):
    folder, before, order = usual
    monkeypatch.chdir(folder)
    for base in list(order):
        loaded = before(base)[0]
        tree = loaded._cases[0].spec.model_dump() | {"report": {}, "observed": loaded._keys.observed and {}}
        for place, value in itertools.product(places(tree, key), values_for(key, KEYS[key])):
            try:
                after = outputs(base, {place: value})
            except outpace.InputError:
                continue
            pairs = itertools.zip_longest(frames_of(*after), frames_of(*before(base)), fillvalue=pl.DataFrame())
            if not all(new.equals(old) for new, old in pairs):
                order.sort(key=lambda each: each != base)  # the next key is probably of the same section
                return
    pytest.fail("no value of this key changed anything")
