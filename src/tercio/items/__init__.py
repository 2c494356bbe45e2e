"""Where one performance on a tape ends and the next begins. ``finding.find_items`` is the way in."""
