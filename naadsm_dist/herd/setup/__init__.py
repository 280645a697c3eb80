"""Turn a scenario and a population into the arrays that the compiled herd engine reads."""
