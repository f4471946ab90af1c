"""How a setting is declared: once, with all that validation, the form and the reference page need."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Section(BaseModel):
    """One table of the settings file."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def setting(
    default: Any,
    help: str,
    *,
    unit: str = "",
    secret: bool = False,
    file_only: bool = False,
    restart: bool = False,
    **limits: Any,
) -> Any:
    """Declare a setting. `limits` are pydantic's (`ge`, `le`, `max_length`, `pattern`).

    A `secret` is never shown, logged or backed up. A `file_only` setting names a file or lifts a guard, so
    the page cannot change it. One marked `restart` takes effect at the next start.
    """
    extra: dict[str, Any] = {"unit": unit, "secret": secret, "file_only": file_only, "restart": restart}
    return Field(default, description=help, json_schema_extra=extra, **limits)
