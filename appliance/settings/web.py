"""Settings of the page and the API."""

from pydantic import ValidationInfo, field_validator

from appliance.settings.section import Section, setting


class Web(Section):
    """The page and the API."""

    preview: bool = setting(True, "Let those who are signed in see the camera's picture, to aim it.")
    # Not for the page to change: a wrong port would stop a box that has no keyboard from starting.
    port: int = setting(
        8080, "The page's port. 0 takes any free one.", ge=0, le=65535, file_only=True, restart=True
    )
    lan: bool = setting(
        False,
        "Serve HTTPS to the network. Otherwise only the box itself is served, in plain HTTP.",
        file_only=True,
        restart=True,
    )
    names: str = setting(
        "",
        "More host names to answer to, with spaces between. The box's own name and addresses always work.",
        file_only=True,
        restart=True,
        pattern=r"^[A-Za-z0-9._ -]*$",
    )
    certificate: str = setting(
        "",
        "Your own certificate chain, a PEM file. Empty makes one on the box.",
        file_only=True,
        restart=True,
    )
    certificate_key: str = setting(
        "",
        "That certificate's private key, a PEM file. Empty if it is in the same file.",
        file_only=True,
        restart=True,
        validate_default=True,
    )

    @field_validator("certificate_key")
    @classmethod
    def _has_its_certificate(cls, key: str, info: ValidationInfo) -> str:
        if key and not info.data.get("certificate"):
            raise ValueError("A key needs web.certificate too.")
        return key
