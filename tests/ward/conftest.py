from tests.web.conftest import browser, console, page, quick_hashing

__all__ = ["browser", "console", "page", "quick_hashing"]
