"""From users' tables to integer codes: frames, sparse input, text and bins."""
