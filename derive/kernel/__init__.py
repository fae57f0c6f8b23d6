"""From the state graph to what happens between two regeneration points."""
