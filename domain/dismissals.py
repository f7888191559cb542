"""What a person said about a warning. No calculation reads it."""

from paasche.domain.events import Event


class WarningDismissed(Event):
    """It covers the warning only while the `figures` behind it stay as they were."""

    stored_as = "warning-dismissed"

    warning: str
    figures: str
    # The words that the person saw, since a later release may put them differently.
    message: str


class WarningReopened(Event):
    stored_as = "warning-reopened"

    warning: str
