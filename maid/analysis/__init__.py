"""Questions that follow a solve: what if, why, how sure, and what is worth finding out."""
