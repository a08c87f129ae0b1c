"""What a policy's measures ask of the engine, in the few terms that the engine knows."""

from dataclasses import dataclass, field

from outpace.scenario.distributions import Quantity
from outpace.scenario.fields import Section
from outpace.scenario.selector import Selector
from outpace.scenario.units import MAX_DAYS

LEVELS = ("normal", "minimal", "moderate", "maximal")
TRIGGER_DAYS = 17.0
# A column of cost, a price, and the daily count that it is the price of, or the days on each of which it is paid.
Charge = tuple[str, float, str | range]


@dataclass
class Effects:
    """Each measure's keys fill in their part. The defaults are those of doing nothing."""

    rate_factors: list[tuple[range, float]] = field(default_factory=list)  # on all transmission, on these days
    # Relative risk, by whether the source and then the target is vaccinated.
    vaccine_risks: tuple[tuple[float, float], tuple[float, float]] = ((1.0, 1.0), (1.0, 1.0))
    all_or_nothing: bool = False  # the risk of the vaccinated is then the share of them whom it leaves unprotected
    vaccine_delay: Quantity = 0.0
    vaccine_lasts: Quantity | None = None
    after_exposure: tuple[int, float] | None = None  # days for which a dose can stop an infection, and its chance
    gives_doses: bool = False  # during the run
    vaccinated_on_recovery: bool = False
    vaccinated_infectious: Quantity | None = None  # how long a vaccinated case is
    vaccinated_severity: float = 1.0  # what a dose in effect leaves of an illness's risks

    # The share of contact that remains.
    contact_isolated: float = 0.0
    contact_waiting: float = 1.0  # for a result
    contact_at_home: float = 1.0  # kept home without being a known case

    has_schedules: bool = False
    can_send_home: bool = False
    has_precautions: bool = False  # people's risks can be lowered one by one, as in engine/precautions.py
    until_well: int | None = None  # days for which the end of someone's symptoms still matters

    # Conduct is a person's level of restriction, their mask, and whether they are kept home.
    changes_conduct: bool = False
    level_contacts: tuple[Quantity | None, ...] = ()  # a day, for each of the LEVELS above normal
    mask_effect: float = 0.0
    masks_worn: tuple[float, ...] = (0.0,) * len(LEVELS)  # the chance of putting one on, by level
    mask_days: range = range(MAX_DAYS)  # on which those are worn

    # Signals are the results, calls and notifications that people have had.
    reads_signals: bool = False
    signal_days: float = TRIGGER_DAYS
    lookback: int = 0  # days for which contacts can be looked up

    # By the key that asks for them, which an error names.
    assays: dict[tuple[str, ...], str] = field(default_factory=dict)
    selectors: dict[str, Selector] = field(default_factory=dict)  # for `World.members`
    groupings: dict[str, str] = field(default_factory=dict)  # roster columns, for `World.groups`
    called_in: dict[str, tuple[Section, bool]] = field(default_factory=dict)  # programs, and if they test at home
    ages_for: str | None = None  # the key that asks for `World.ages`

    charges: list[Charge] = field(default_factory=list)  # for prices in a measure's own section

    heeds_symptoms: bool = False
    heeds_known_cases: bool = False
    hands_out_masks: bool = False  # besides those of `masks_worn`
    gives_positives: bool = False
    tells_cases: bool = False  # of results on which they could isolate
    acts_on_observations: bool = False  # a measure that could only observe the epidemic changes it
    split_by: str | None = None  # the roster column whose groups share a budget

    # Roughly what the rules add to a run, for estimates and the size of blocks.
    bytes_a_person: float = 0
    calls_a_day: int = 0  # from Python to kernels
    seconds_a_person_day: float = 0
    cache_weight: float = 1.0

    @property
    def vaccine_protects(self) -> bool:
        return self.vaccine_risks != Effects.vaccine_risks

    @property
    def protected_risks(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """As `vaccine_risks`, for those whom their dose protects."""
        return ((1.0, 0.0), (1.0, 0.0)) if self.all_or_nothing else self.vaccine_risks

    @property
    def protection_varies(self) -> bool:
        """Whether being vaccinated and being protected can differ."""
        return self.all_or_nothing or self.vaccine_delay != 0 or self.vaccine_lasts is not None
