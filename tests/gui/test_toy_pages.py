"""The pages with a design that has no decision table."""

import pytest


@pytest.mark.parametrize("page", ["Design", "Decision table"])
def test_the_page_says_that_there_is_no_table(user, toy, page):
    user.new_trial(page, **toy)
    shown = user.page.grid.view.empty if page == "Design" else user.text()
    assert "Toy curve has no decision table" in shown


def test_conduct_gives_its_advice(user, toy):
    user.new_trial(**toy)
    assert "Start at 10 mg" in user.text()
