"""Settings of the history."""

from appliance.settings.section import Section, setting


class History(Section):
    """The readings, alarms and kiosk results that the box keeps."""

    keep_days: int = setting(
        30, "Older records are deleted. A day takes about 8 MB.", unit="days", ge=1, le=365
    )
