"""Sequential niching: its loop, derating, the searches that it repeats, and its remedies."""
