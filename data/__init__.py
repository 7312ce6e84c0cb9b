"""The example study, and the reference tables that ship with firmcap."""
