"""The roles that the columns of a table of people can have, and whether a table is one."""

from collections.abc import Collection

import polars as pl

from outpace.errors import InputError
from outpace.files.tables.account import quoted
from outpace.files.tables.columns import candidates, find_column, is_numeric, is_text, share_like
from outpace.files.tables.dates import WITH_YEAR
from outpace.files.tables.roles import Role, has_words
from outpace.files.tables.table import Table
from outpace.files.tables.values import NO, YES, group_labels

_LEARNER = "student|pupil|learner|child|user"
_PERSON = (
    f"{_LEARNER}|person|people|employee|emp|empl|staff|personnel|worker|associate|resident|patient|participant|member"
    "|client|inmate|player|athlete|volunteer|guest|individual|subject|case|mitarbeiter|schüler|personal"
)
_SOMEONE_ELSE = "parent|guardian|mother|father|emergency|contact|manager|supervisor|doctor|physician|kin|spouse"
GROUP_WORDS = (
    "teams?|class(es|room)?|homeroom|grade|form|year( group)?|course|section|cohort|groups?|shift|crew|line|department"
    "|dept|division|unit|ward|wing|floor|room|building|site|location|office|house(hold)?|hid|family|dorm|hall|bus|school"
    "|campus|role|job|position|area|zone|desk|teacher|supervisor|sheet|klasse|abteilung|afdeling|équipe|equipo"
)
_KINDS_OF_NAME = "first|last|full|sur|fore|given|family|middle|preferred|legal|[fl]|vor|nach"
_NUMBER = "id|no|nr|num|number|nummer|code|ref|key"
_REGISTERS = "badge|clock|works|payroll|roll|admission|nhs|sis|state|local"
_IDS = f"sourced ?id|badge|mrn|upn|ssid|uid|uuid|guid|identifier|matr[ií]cul[ea]|legajo|id ({_NUMBER})"
_FULL_NAME = r"^\p{Lu}[\p{L}'-]+,? \p{Lu}[\p{L}'. -]*$"
_SAMPLE = 5000


def _tells_people_apart(column: pl.Series) -> bool:
    """A person can have several rows, but not dozens."""
    cells = column.drop_nulls()
    if cells.head(_SAMPLE).cast(pl.String).str.to_lowercase().is_in(YES + NO).all() and len(cells) > 2:
        return False
    return 0 < len(cells) <= 30 * cells.n_unique()


ID = Role(
    "id",
    "the id",
    "id pid person personid employeeid studentid staffid node nodeid employeeno employeenumber staffno staffnumber "
    "studentno studentnumber",
    like=rf"({_PERSON}|{_REGISTERS}) ?(sourced ?)?({_NUMBER})|^({_PERSON}|{_IDS}|({_NUMBER}) ({_PERSON}))$",
    never=f"{_SOMEONE_ELSE}|phone|of|class|course|school|zip|post(al)?|state code|local code",
    fits=_tells_people_apart,
    essential=True,
)
NAME = Role(
    "name",
    "the name",
    "name fullname lastname surname familyname firstname givenname",
    like=rf"^names?|({_KINDS_OF_NAME}|{_PERSON})( ?s)? ?names?|nom|prénom|nombre|navn|naam"
    rf"|^({_PERSON}|who|first|last)s?$",
    never=f"{_SOMEONE_ELSE}|user ?name|of (?!the|{_PERSON})",
    fits=lambda column: is_text(column) and _tells_people_apart(column),
    essential=True,
)
AGE = Role(
    "age",
    "the age",
    "age ageyears ageinyears agegroup ageband agerange alter edad âge",
    like="age|ages|alter|altersgruppe|edad",
    never=f"{_SOMEONE_ELSE}|days?|weeks?|reading|gestational|over|under|at (?!onset)",
    fits=lambda column: share_like(column, r"\d") > 0.5,
)
BORN = Role(
    "born",
    "the date of birth",
    "dob dateofbirth birthdate birthday born",
    like="dob|d o b|birth(date|day|year)?|born|yob|geburtsdatum|geboren|naissance|nacimiento",
    never=f"{_SOMEONE_ELSE}|place|country|weight",
    fits=lambda column: share_like(column, rf"{WITH_YEAR}|^\d{{4,5}}(\.0)?$|^\d{{8}}$") > 0.5,
)
SEX = Role("", "the sex", "sex gender", like="sex|gender|geschlecht")
GROUP = Role("", "a group", "team class department dept grade homeroom shift floor wing ward room role", GROUP_WORDS)

_GOODS = "sku|products?|items?|articles?|qty|quantity|stock|invoice|ingredients?|isbn|supplier|expiry|barcode"
_MONEY = "prices?|msrp|preis|prix|precio|unit cost"
_COUNTS = (
    rf"cases|pop(ulation)?|enroll?(ment|ed)?|head ?count|(number|no|count) of \w+|^(count|n|total)$|({_PERSON}"
    r"|boy|girl)s"
)


def id_column(table: Table, given: str | None) -> str | None:
    among = [name for name in table.frame.columns if not ID.matches(table.header(name)) or _could_be_ids(table, name)]
    return find_column(table, ID, given, among=among, choose=lambda names: _the_persons_own(table, names))


def _could_be_ids(table: Table, name: str) -> bool:
    """A roll number can start again in each class, so it takes more than a header to make two rows one person."""
    header, column = table.header(name), table.frame[name]
    if ID.rank(header) is not None:
        return True
    if NAME.matches(header) and share_like(column, r"\d") <= 0.5:  # a bare "Student"
        return False
    if column.drop_nulls().is_unique().all() or has_words(header, rf"({_PERSON}|sourced) ?id|mrn|upn|ssid"):
        return True
    rows = table.frame.drop_nulls(name)
    if names := [each for each in candidates(table, NAME) if each != name]:
        return 10 * (rows.select(name, names[0]).n_unique() - rows[name].n_unique()) <= rows[name].n_unique()
    return 0.7 * rows.height <= rows.n_unique() == rows[name].n_unique()  # only a few copies repeat it


def _the_persons_own(table: Table, names: list[str]) -> str | None:
    """An export of enrollments numbers its rows too. Ids that tell the same people apart are as good as each other."""
    distinct = {name: table.frame[name].n_unique() for name in names}
    most = max(distinct.values())
    for name in names:
        if has_words(table.header(name), f"({_LEARNER}) ?(sourced ?)?({_NUMBER})") and distinct[name] < most:
            rows = table.frame.drop_nulls(name)
            personal = [each for role in (NAME, BORN) for each in candidates(table, role)]
            if (
                rows.height == table.frame.height
                and rows.select(name, *set(personal) - {name}).n_unique() == distinct[name]
            ):
                return name
    if ID.rank(table.header(names[0])) is not None:
        return names[0]
    return next(name for name in names if distinct[name] == most)


def name_columns(table: Table, given: str | None) -> list[str]:
    """The name, and any further parts of it."""
    if not (found := find_column(table, NAME, given, choose=lambda names: names[0])):
        return []
    parts = [
        name
        for name in candidates(table, NAME)
        if name not in table.reading.roles and not given and not has_words(table.header(name), f"^({_PERSON})s?$")
    ]
    return [found, *(table.take(name, "gives part of the name") for name in parts)]


def names_in(table: Table, columns: list[str]) -> pl.Series:
    """In the form in which they are compared; null where there is none."""
    joined = table.frame.select(pl.concat_str(columns, separator=" ", ignore_nulls=True) if columns else pl.lit(""))
    names = group_labels(joined.to_series()) if columns else pl.repeat("", table.frame.height, eager=True)
    return names.set(names == "", None)


def require_people(table: Table, roles: Collection[Role], used: Collection[str]) -> None:
    """`roles` are those that only people have. `used` are the columns that the scenario names."""
    headers = {name: table.header(name) for name in table.frame.columns}

    def having(pattern: str) -> list[str]:
        return [name for name, header in headers.items() if has_words(header, pattern)]

    identified = bool(candidates(table, ID))
    personal = any(
        role is AGE or share_like(table.frame[name], r"^\d{2,3}([.,]\d+)?%?$") < 0.5
        for role in roles
        for name in candidates(table, role)
    )
    personal = personal or any(
        not is_numeric(table.frame[name]) or has_words(headers[name], _NUMBER)
        for name in having(f"({_PERSON})( ?({_NUMBER}))?|(first|last|sur) ?name|e ?mail")
    )
    grouped, goods, money = having(GROUP_WORDS), having(_GOODS), having(_MONEY)
    named, first, what = bool(candidates(table, NAME)), table.frame[:, 0], None
    counts = [
        name
        for name in having(r"^(count|n|total|population|pop)$" if personal else _COUNTS)
        if share_like(table.frame[name], r"^([2-9]|\d[\d,. ]+)$") > 0.5 >= share_like(table.frame[name], r"^20[0-4]\d$")
    ]
    lists = [
        column.name
        for column in table.frame
        if column.drop_nulls().is_unique().all() and share_like(column, _FULL_NAME) > 0.8
    ]
    is_unknown = not (identified or personal or grouped or named)
    if not personal and (
        (money and (goods or not grouped)) or (goods and having("cost|amount|total")) or len(goods) > 1
    ):
        what = "a list of goods or prices"
    elif counts and not identified and not (named and personal):
        what = f"a table of counts, with many people in each row under '{headers[counts[0]]}'"
    elif len(lists) == table.frame.width > 1 and not (named or personal):
        what = "several lists of names side by side. Put them in one column, with their group in a second"
    elif is_unknown and (
        (table.frame.width > 1 and _has_no_groups(table) and share_like(first, r"^\p{L}{0,3}[-_ ]?\d+$") < 1)
        or having("date|source|target|title")
        or share_like(first, r"[=<>{}();]") > 0.3
        or share_like(first, r"^(\S+ ){2,}\p{Ll}\S{2,}$|^(\S+ ){3,}\S{3,}[.!?]$") >= 0.25  # sentences
    ):
        what = "something else: no column looks like an id, a name, an age or a group"
    if what and not set(used) & headers.keys():
        raise InputError(
            f"{table.source}: a roster has a row for each person, and this seems to be {what}. Its columns are "
            f"{quoted(headers.values(), 12)}. If the rows are people, say which column has their `id` or `name`."
        )


def _has_no_groups(table: Table) -> bool:
    return all(3 * column.n_unique() > 2 * len(column) for column in table.frame)
