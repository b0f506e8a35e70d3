"""The Design page, and the settings form that other pages borrow."""
