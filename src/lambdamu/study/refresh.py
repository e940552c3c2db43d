"""The study file's [refresh] section: what guards and follows an unattended run."""

from typing import Annotated

from pydantic import Field

from lambdamu.study.sources import Section, Texts


class Refresh(Section):
    """Guards against a bad export, patience with a database, and whom to tell."""

    max_lost_rows: float = Field(default=0.1, ge=0, le=1)
    max_quiet_days: int | None = Field(default=None, ge=0)  # by default, from the log's own pace
    retry_seconds: tuple[Annotated[float, Field(ge=0, le=3600)], ...] = Field(
        default=(1, 2, 4, 8, 16), max_length=50
    )
    notify_on_failure: Texts = ()  # Prefect notification blocks, as "type/name"
    notify_on_success: Texts = ()
