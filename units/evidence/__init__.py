"""The signed papers that are attached to a bordereau: its visa, its certificate of destruction, its receipt."""
