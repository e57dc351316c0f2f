"""Which column holds what, beginning with the user's own word on that."""

from dataclasses import dataclass, field

from pamatlas.errors import RequestError
from pamatlas.files.choices import Name, is_called
from pamatlas.files.columns import Column
from pamatlas.files.layout import Table

PLURALS = {
    "level": "levels",
    "label": "labels",
    "bit": "bits",
    "sigma": "sigmas",
    "variance": "variances",
    "probability": "probabilities",
    "threshold": "thresholds",
}


@dataclass
class Roles:
    """The columns of each role. Only labels and bits may have several."""

    table: Table
    held: dict[str, list[Column]] = field(default_factory=dict)
    chosen: set[Column] = field(default_factory=set)
    """The columns that the user has spoken for."""

    def add(self, role: str, *columns: Column) -> None:
        """Give columns a role."""
        if columns:
            self.held.setdefault(role, []).extend(columns)

    def first(self, role: str) -> Column | None:
        """Return the column of a role, if there is one."""
        return self.held[role][0] if role in self.held else None

    @property
    def spare(self) -> list[Column]:
        """The columns that have a name or a value, and no role."""
        used = {column for columns in self.held.values() for column in columns}
        return [c for c in self.table.columns if c not in used and (c.name or c.filled)]

    def refusal(self, column: Column, cause: str, role: str) -> RequestError:
        """Return an error about one column, with the two ways to settle it."""
        title = f"the {column.noun} {column}" if column.name else str(column)
        return self.table.error(
            f"{title} {cause}: say --columns {role}={column.handle} or ignore={column.handle}"
        )


def chosen_roles(table: Table, choices: list[tuple[str, Name]]) -> Roles:
    """Return the roles that the user has given."""
    roles = Roles(table)
    for role, name in choices:
        column = _called(table, name)
        if column in roles.chosen:
            raise RequestError(f"{column} is given two roles")
        roles.add(role, column)
        roles.chosen.add(column)
    return roles


def _called(table: Table, name: Name) -> Column:
    """Return the column with this name, or else with this number."""
    text = str(name).strip()
    named = [c for c in table.columns if isinstance(name, str) and is_called(c.name, name)]
    found = [c for c in named if c.name == text] or named
    found = found or [c for c in table.columns if str(c.number) == text]
    if len(found) > 1:
        raise table.error(f"{len(found)} columns are called {name!r}: give one by its number")
    if not found:
        names = ", ".join(str(column) for column in table.columns[:12])
        raise table.error(f"there is no column {name!r}, only {names}")
    return found[0]
