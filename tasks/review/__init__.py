"""`footfall review`: a page on loopback for looking into signals, and amending sessions."""
