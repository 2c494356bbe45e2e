"""Files as people and other programs save them. A reader returns a result or raises ``InputError``."""
