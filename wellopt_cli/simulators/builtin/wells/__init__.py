"""Wells: their controls, their connections and the wellbore."""
