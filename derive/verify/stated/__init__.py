"""What a paper has stated at each place: the values of its parameters, its laws, and the conditions in its words."""
