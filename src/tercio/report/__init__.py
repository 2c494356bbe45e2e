"""What each view of the report shows. The pages themselves are in static/."""
