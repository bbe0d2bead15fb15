"""Rules: ``_cover`` finds exact ones, ``lists`` learns short ones that hold on new
rows, and ``wording`` writes both as text or SQL."""
