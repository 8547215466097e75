"""Performance measures, paired comparison and checks against published results."""
