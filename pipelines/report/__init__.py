"""What people read: summaries and reports."""
