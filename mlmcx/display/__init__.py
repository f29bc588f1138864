"""Tables, figures and progress bars. They know nothing of what they show."""
