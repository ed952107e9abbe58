CHOICES: dict[str, tuple[str, ...]]
