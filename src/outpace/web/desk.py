"""All that belongs to one visitor: their worksheet and their files."""

import copy
import re
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any

from outpace.errors import InputError, count_of
from outpace.machine import as_guest
from outpace.population.roster import read_roster
from outpace.scenario.documents import read_document
from outpace.scenario.overlay import Key
from outpace.scenario.sources import RosterFile
from outpace.web import actions, labels, limits
from outpace.web.fields import value_of
from outpace.web.form import Form
from outpace.web.worksheet import NAME, POLICIES, Worksheet

_FEW_VALUES = 200
_USUAL_SIZE = 500


class Desk:
    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="outpace-visitor-"))
        for path in actions.example_files():
            shutil.copy(path, self.folder)
        self.before: Worksheet | None = None
        self.sheet, self.columns = actions.example("office"), dict[str, list[str]]()
        self.form = Form(self.sheet, self.columns)

    def close(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def type(self, place: str, text: str) -> None:
        if found := self.form.fields.get(place):
            field, table = found
            try:
                self.sheet.put(field.key, value_of(text, field.kind), kept=len(table))
            except ValueError as error:
                self.sheet.unread[field.key] = text, str(error)

    def act(self, action: str, target: str, choice: str) -> Key | None:
        """Gives the key of what it added."""
        sheet, added = copy.deepcopy(self.sheet), None
        card = next((card for card in self.form.cards if card.id == target), None)
        group = next((group for group in self.form.groups if group.id == target and group.removable), None)
        if action == "example" and choice in labels.EXAMPLES:
            sheet = actions.example(choice)
        elif action == "undo" and self.before:
            sheet = self.before
        elif action == "add-policy":
            added = sheet.add_policy("new policy", {})
        elif action == "copy" and card and card.key:
            added = sheet.add_policy(sheet.get((*card.key, NAME)) or "copy", sheet.get(card.key))
        elif action == "remove" and (part := group or card) and part.key:
            sheet.put(part.key, None, kept=2 if part.key[0] == POLICIES else 0)
            actions.stop_varying(sheet, part.key)
        elif action == "add-measure" and card and choice in actions.TEMPLATES:
            added = actions.add_measure(sheet, card.key, choice)
        elif action == "add-assay":
            added = actions.add_assay(sheet)
        elif action == "mix-by" and choice in ("", *self.columns):
            actions.mix_by(sheet, choice)
        elif action in ("drop-roster", "drop-contacts"):
            actions.drop_file(
                sheet, ("population", "roster") if action == "drop-roster" else ("mixing", "network"), _USUAL_SIZE
            )
        self.replace(sheet)
        return added

    def replace(self, sheet: Worksheet) -> None:
        """Nothing changes if no form can be made of it."""
        columns = self._columns_of(sheet)
        self.form = Form(sheet, columns)
        self.before, self.sheet, self.columns = self.sheet, sheet, columns

    def upload(self, kind: str, files: Sequence[Mapping[str, Any]]) -> str:
        """Says what was taken from them."""
        sheet, names = copy.deepcopy(self.sheet), [self._keep(file) for file in files]
        if kind == "roster":
            with as_guest(limits.MEMORY):
                notes: list[str] = []
                roster = read_roster(RosterFile(file=str(self.folder / names[0])), notes)
            assert roster.table
            columns = {each.name: set(each.drop_nulls().unique().str.to_lowercase()) for each in roster.table.frame}
            changes = actions.use_roster(sheet, names[0], columns, roster.vaccinated is not None)
            vaccinated = "" if roster.vaccinated is None else f", {int(roster.vaccinated.sum()):,} of them vaccinated"
            said = " ".join([f"{names[0]}: {count_of(roster.size, 'person', 'people')}{vaccinated}.", *changes])
        elif kind == "contacts":
            actions.use_contacts(sheet, names[0])
            said = f"Contacts are now from {names[0]}."
        else:
            for name in (name for name in names if name.lower().endswith((".toml", ".json"))):
                document = read_document(self.folder / name, [])[0]
                limits.load_confined(document, self.folder, with_files=False)
                sheet = Worksheet.of({"name": Path(name).stem} | document)
            said = f"Read {', '.join(names)}."
        self.replace(sheet)
        return said

    def _keep(self, file: Mapping[str, Any]) -> str:
        name = (
            re.sub(r'[\x00-\x1f<>:"|?*]', "_", PureWindowsPath(str(file["name"])).name).lstrip(".~")[-100:] or "upload"
        )
        uploaded = Path(file["datapath"])
        try:
            limits.require_plain(uploaded, name)
            if not (self.folder / name).exists() and len(list(self.folder.iterdir())) >= limits.MOST_FILES:
                raise InputError(f"At most {limits.MOST_FILES} files can be kept. Reload the page to start again.")
            shutil.copy(uploaded, self.folder / name)
        finally:
            uploaded.unlink(missing_ok=True)
        return name

    def _columns_of(self, sheet: Worksheet) -> dict[str, list[str]]:
        """Those of its roster that put people into groups. What is wrong with it shows when the scenario runs."""
        table = sheet.get(("population", "roster"))
        try:
            path = self.folder / Path(table["file"]).name
            with as_guest(limits.MEMORY):
                roster = read_roster(RosterFile.model_validate(table | {"file": str(path)}), [])
        except (TypeError, KeyError, ValueError):
            return {}
        assert roster.table
        columns = (each for each in roster.table.frame if each.name not in (roster.id_column, "vaccinated"))
        values = {each.name: each.drop_nulls().unique().sort().to_list() for each in columns}
        return {name: own for name, own in values.items() if 1 < len(own) <= min(_FEW_VALUES, roster.size / 2)}
