"""Unit models: each is its states and transitions, with the indicators that its source defines."""
