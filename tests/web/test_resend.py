from playwright.sync_api import expect


def test_health_offers_to_resend_only_while_there_are_rejected_messages(page, visit, box):
    box.rejected = 3
    visit("/health")
    button = page.get_by_role("button", name="Send rejected messages again")
    button.click()
    expect(page.get_by_text("Messages to be sent again: 3.")).to_be_visible()
    expect(button).to_be_hidden()
