"""Settings of the history."""

from appliance.settings.section import Section, setting


class History(Section):
    """The readings, alarms and kiosk results that the box keeps."""

    keep_days: int = setting(30, "Records older than this are deleted.", unit="days", ge=1, le=365)
