"""Events, values, action treatments and rulebooks. No input, no output and no clock."""
