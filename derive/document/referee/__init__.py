"""The parts of the report that a referee sends to the authors. They use the words and letters of the paper."""
