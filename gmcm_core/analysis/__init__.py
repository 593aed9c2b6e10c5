"""What a fit means: profiles, embeddings, baselines and the agreement between runs."""
