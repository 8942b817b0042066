"""linedet models"""

import click


@click.command()
@click.argument("names", metavar="[NAME_OR_FILE]...", nargs=-1)
def models(names: tuple[str, ...]) -> None:
    """List the bundled models, or describe the given ones."""
    from pathlib import Path

    from ..inference.model_file import DEFAULT_MODEL, bundled_models, load_model

    for name in names or bundled_models():
        model = load_model(name)
        click.echo(name + (" (default)" if name == DEFAULT_MODEL else ""))
        facts = {
            "architecture": model.architecture,
            "weights": f"{sum(array.size for array in model.weights.values()):,}",
            "file": f"{model.source} ({Path(model.source).stat().st_size / 1e6:.1f} MB)",
            "settings": _list(model.settings),
            "own parts": ", ".join(model.parts) or "none",
            "training": _list(model.training),
        }
        for label, fact in facts.items():
            click.echo(f"  {label:<13}{fact}")


def _list(value: object) -> str:
    if not isinstance(value, dict):
        return str(value)
    if "layers" in value:
        return f"({len(value['features'])} features)"
    return ", ".join(f"{key} {_list(item)}" for key, item in value.items() if item is not None)
