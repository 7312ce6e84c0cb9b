"""Whether what is committed for the next hours is enough (Billinton and Allan, chapter 5)."""
