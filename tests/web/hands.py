"""Using the page by what it says."""


def go(page, name):
    page.get_by_role("navigation", name="Pages").get_by_role("link", name=name).click()
    page.wait_for_load_state()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def setting(page, key):
    """Find a setting's field by the search, wherever it is folded away."""
    page.get_by_role("searchbox").fill(key)
    return page.locator(f'[name="{key}"]')
