"""What every subject needs: refusals, paged lists, and checks of users' text."""
