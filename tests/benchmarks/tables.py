"""Markdown tables."""


def header(*titles: str) -> None:
    print("\n| " + " | ".join(titles) + " |\n" + "|---" * len(titles) + "|")


def row(name: str, *figures: float, places: int = 1) -> None:
    cells = [name, *(f"{round(figure, places):g}" for figure in figures)]
    print("| " + " | ".join(cells) + " |", flush=True)
