"""The courses and the strength of each case's disease. Each is worked out once for a study."""

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from outpace.compiled.jit import Array
from outpace.disease.course import Course, build_course, with_infectious_time
from outpace.disease.profile import Profile, profile_of
from outpace.engine.course_choice import CourseTable
from outpace.engine.reach import Exposures, Week, exposures_of
from outpace.engine.strength import Strength, strength_of
from outpace.files.tables.account import Notes
from outpace.population.assembly import ContactModel
from outpace.scenario.disease import STRENGTHS, Disease
from outpace.scenario.distributions import Quantity
from outpace.scenario.spec import Spec


class Meetings(NamedTuple):
    """Who meets whom, and on which days."""

    contact_model: ContactModel
    week: Week | None

    @property
    def key(self) -> str:
        """The one of `STRENGTHS` that holds for each contact, however many there are."""
        model = self.contact_model
        return "per_contact_day" if model.network else "rate" if model.contacts is None else "per_contact"


class DiseaseTables:
    def __init__(self, notes: Notes, *, settles_for_less: bool = False) -> None:
        self._notes, self._settles_for_less = notes, settles_for_less
        self._course = functools.lru_cache(256)(self._new_course)
        self._vaccinated = functools.lru_cache(256)(self._new_vaccinated)
        self._exposures = functools.lru_cache(256)(self._new_exposures)
        self._strength = functools.cache(self._new_strength)
        self._treated = functools.cache(self._new_treated)

    def course(self, disease: Disease) -> tuple[Course, Profile]:
        return self._course(_course_alone(disease))

    def courses(self, spec: Spec) -> CourseTable:
        cut, distinct, numbers = spec.effects.vaccinated_infectious, dict[int, tuple[Course, Profile]](), []
        for strain in spec.strains:
            usual = self.course(strain)
            for each in (usual, usual if cut is None else self._vaccinated(strain, cut)):
                distinct.setdefault(id(each), each)
                numbers.append(list(distinct).index(id(each)))
        courses, profiles = zip(*distinct.values(), strict=True)
        return CourseTable(courses, profiles, np.array(numbers, dtype=np.uint8).reshape(-1, 2))

    def strength(self, spec: Spec, baseline: Spec, own: Meetings, usual: Meetings) -> Strength:
        """`usual` are the meetings that a rate or an R0 describes."""
        disease, before = (self._for_unvaccinated(each.disease, baseline) for each in (spec, baseline))
        if spec.disease.changes_course_of(baseline.disease):
            return self._treated(disease, own, before, usual)
        return self._strength(disease, own, usual)

    def rates(self, spec: Spec, baseline: Spec, own: Meetings, usual: Meetings, drawn: Mapping[str, Array]) -> Array:
        """`Spread.rate`, for runs that may each have their own value of the key that gives the strength."""
        rate = self.strength(spec, baseline, own, usual).per_hit * self.course(spec.disease)[1].weight_scale
        key = next(key for key in STRENGTHS if getattr(spec.disease, key) is not None)
        if (values := drawn.get(f"disease.{key}")) is None:
            return np.array([rate])
        if key != "r0":
            return np.asarray(rate * values / getattr(spec.disease, key))
        solved = baseline.disease if spec.disease.changes_course_of(baseline.disease) else spec.disease
        return rate * self._strength(solved, usual, usual).factors_for(values)

    def _for_unvaccinated(self, disease: Disease, baseline: Spec) -> Disease:
        """A community's R0 includes the shorter infections of its vaccinated, which must not count twice."""
        if not disease.community or (cut := baseline.effects.vaccinated_infectious) is None:
            return disease
        spread = self._vaccinated(baseline.disease, cut)[1].spread_against(self.course(baseline.disease)[1])
        return disease.model_copy(update={"community": None, "r0": disease.community.r_unvaccinated(spread)})

    def _new_course(self, disease: Disease) -> tuple[Course, Profile]:
        course = build_course(disease, self._notes)
        profile = (
            profile_of(course) if disease.viral_load and disease.viral_load.table else _profile_without_files(disease)
        )
        if not profile.infectious_days:
            self._notes.append("No case is ever infectious: check the disease's durations and loads.")
        return course, profile

    def _new_vaccinated(self, disease: Disease, infectious: Quantity) -> tuple[Course, Profile]:
        course = with_infectious_time(self.course(disease)[0], infectious)
        return course, profile_of(course)

    def _new_exposures(self, disease: Disease, meetings: Meetings) -> Exposures:
        return exposures_of(*self._course(disease), *meetings)

    def _solved(self, disease: Disease, meetings: Meetings, per_hit: float | None = None) -> Strength:
        if per_hit is not None:
            disease = disease.model_copy(update=dict.fromkeys(STRENGTHS) | {meetings.key: per_hit})
        exposures = self._exposures(_course_alone(disease), meetings)
        return strength_of(
            disease,
            exposures,
            meetings.contact_model,
            with_schedules=meetings.week is not None,
            settles_for_less=self._settles_for_less,
        )

    def _new_strength(self, disease: Disease, own: Meetings, usual: Meetings) -> Strength:
        """Solving for the R0 anew would undo a policy that cuts contacts or days on site."""
        return self._solved(disease, own, None if own == usual else self._strength(disease, usual, usual).per_hit)

    def _new_treated(self, disease: Disease, own: Meetings, untreated: Disease, usual: Meetings) -> Strength:
        """A policy that changes the course of an infection keeps the baseline's rate, and so has another R0."""
        (course, profile), (usual_course, usual_profile) = self.course(disease), self.course(untreated)
        rate = self._strength(untreated, own, usual).per_hit
        if course.by_log_load and usual_course.by_log_load:  # a given load stays as infectious as it was
            rate *= usual_profile.weight_scale / profile.weight_scale
        return self._solved(disease, own, rate)


def _course_alone(disease: Disease) -> Disease:
    return disease.model_copy(update=dict.fromkeys((*STRENGTHS, "immunity", "dispersion")) | {"too_ill": 0.0})


@functools.lru_cache(64)
def _profile_without_files(disease: Disease) -> Profile:
    """Kept from one study to the next, since it takes longer than a small study's runs."""
    return profile_of(build_course(disease, Notes()))
