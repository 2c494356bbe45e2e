from helpers import table


def test_every_item_has_a_row_with_the_tonic_of_the_catalogue(demo_results):
    columns = ["item", "recording", "style", "tonic_hz", "tonic_source"]
    assert table(demo_results, "item_styles")[columns].equals(table(demo_results, "items")[columns])
