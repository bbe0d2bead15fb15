"""Rules: exact covers, pruned lists, and their wording."""
