"""One page for a reader who has never heard of a Pareto front. Its words are in page.html."""
