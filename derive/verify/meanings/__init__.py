"""What a paper's symbols mean in a model, and so what each of its equations claims."""
