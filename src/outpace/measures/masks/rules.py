"""Who wears a mask from the start. Others put one on when their behavior changes."""

from typing import Self

from outpace.compiled.jit import kernel
from outpace.engine.conduct import MASKED, Conduct, mask_drawn
from outpace.engine.people import People
from outpace.engine.rules import Lineup, Rules
from outpace.measures.masks.keys import Masks


class MaskRules(Rules):
    def __init__(self, people: People, conduct: Conduct, section: Masks) -> None:
        self.people, self.conduct, self.section = people, conduct, section

    @classmethod
    def for_block(cls, lineup: Lineup) -> Self | None:
        """In an unbounded population, masks are drawn as people arrive."""
        block, section = lineup.block, lineup.spec.section(Masks)
        return cls(block.people, block.conduct, section) if section and block.conduct and not block.slots else None

    def resume(self, earlier: Self | None) -> None:
        if earlier and earlier.section.worn == self.section.worn:
            self.conduct.now[:] |= earlier.conduct.now & MASKED
        else:
            self.start()

    def start(self) -> None:
        _put_on_masks(self.people, self.conduct)


@kernel
def _put_on_masks(people: People, conduct: Conduct) -> None:
    for run in range(len(people.keys)):
        for person in range(people.size):
            conduct.now[run, person] |= mask_drawn(conduct.rules, people.keys[run], person, 0, 0)


RULES = MaskRules
