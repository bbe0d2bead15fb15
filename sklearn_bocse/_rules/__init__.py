"""Rules: ``_cover`` finds exact ones, ``lists`` learns short ones that hold on new
rows, ``wording`` writes both as text, and ``sql`` writes lists as SQL."""
