"""What every section of the config has in common."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator

from lst.errors import near_miss


class Section(BaseModel):
    """A mapping of settings. A field's docstring is its entry in the reference page."""

    # Every job imports these. It builds only those that it uses, and reads no docstrings.
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, settings: Any) -> Any:
        if isinstance(settings, dict):
            unknown = [str(key) for key in settings if key not in cls.model_fields]
            if unknown:
                hints = (f"unknown key '{k}'. {near_miss(k, cls.model_fields)}" for k in unknown)
                raise ValueError(" ".join(hints))
        return settings


def one_or_more(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Patterns = Annotated[list[str], BeforeValidator(one_or_more)]
