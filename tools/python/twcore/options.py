"""A program's options and settings, as its --describe gives them."""
import math
import numbers
import os
from dataclasses import dataclass, fields
from typing import Any

from .errors import ConfigError

LEAST_POSITIVE = 2.2250738585072014e-308  # the bound of an option that must be above 0


def python_name(name: str) -> str:
    return name.replace("-", "_")


@dataclass(frozen=True)
class Option:
    """One thing that a program takes. `type` is "bool", "int", "float" or "text"."""
    name: str
    type: str
    default: bool | int | float | str
    help: str
    least: float | None = None
    most: float | None = None
    choices: tuple[str, ...] = ()
    word: str = ""  # such as "auto", which it takes in place of a number
    unit: str = ""  # if there is one, it also takes a text such as "10ms", "2GiB" or "1%"
    varies: bool = False  # a sweep may vary it

    @staticmethod
    def described_by(entry: dict[str, Any]) -> "Option":
        known = {field.name: entry[field.name] for field in fields(Option)}
        if known["type"] == "float" and known["default"] != known["word"]:
            known["default"] = float(known["default"])
        known["choices"] = tuple(known["choices"])
        return Option(**known)

    def expected(self) -> str:
        if self.choices:
            return "one of " + ", ".join(map(repr, self.choices))
        words = {"bool": "True or False", "int": "a whole number", "float": "a number",
                 "text": "a text or a path"}[self.type]
        if self.least is not None and self.most is not None:
            words += f" from {self.least:.15g} to {self.most:.15g}"
        elif self.least is not None:
            is_positive = self.least == LEAST_POSITIVE
            words += " above 0" if is_positive else f" of {self.least:.15g} or more"
        elif self.most is not None:
            words += f" of {self.most:.15g} or less"
        return words + (f", or {self.word!r}" if self.word else "")

    def text_of(self, value: object) -> str:
        """The value as the program reads it, with all its digits."""
        text = self._written(value)
        if text is None:
            raise ConfigError(f"{python_name(self.name)} must be {self.expected()}, not {value!r}")
        return text

    def _written(self, value: object) -> str | None:
        is_bool = type(value).__name__ in ("bool", "bool_")  # NumPy has its own
        if isinstance(value, str) and self.type != "text":
            has_unit = self.unit and value[:1].isdigit()
            return value if has_unit or (self.word and value == self.word) else None
        if self.type == "bool":
            is_flag = is_bool or (isinstance(value, numbers.Real) and float(value) in (0, 1))
            return str(bool(value)).lower() if is_flag else None
        if self.type == "text":
            if self.choices:
                spelt = {choice.lower(): choice for choice in self.choices}
                return str(value) if str(value) in self.choices else spelt.get(str(value).lower())
            # Some texts, such as a list of LPs, may well be one number.
            is_text = isinstance(value, (str, os.PathLike, numbers.Real)) and not is_bool
            text = os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)
            return text if is_text and "\0" not in text else None
        if is_bool or not isinstance(value, numbers.Real):
            return None
        if isinstance(value, numbers.Integral) and not -2**63 <= int(value) < 2**64:
            return None
        number = float(value)
        least = -math.inf if self.least is None else self.least
        if not least <= number <= (math.inf if self.most is None else self.most):
            return None
        if self.type == "float":
            return repr(number)
        if isinstance(value, numbers.Integral):
            return str(int(value))
        return str(int(number)) if number.is_integer() else None

    def summary(self) -> str:
        return (f"{python_name(self.name)}={self.default!r}\n"
                f"    {self.help.rstrip('.')}. It takes {self.expected()}.")
