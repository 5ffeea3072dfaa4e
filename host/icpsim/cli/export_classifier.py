import click


@click.command()
@click.argument("folder")
def command(folder: str) -> None:
    """Write icpsim's classifier as C files, for your own firmware.

    classify.c is an example program, and icp_classify.c lets `icpsim score --c FOLDER` rate your changes.
    """
    from icpsim.implant.sources import export_classifier

    files = export_classifier(folder)
    click.echo(f"Wrote {len(files)} files into {folder}. Start with classifier.h, and the example in classify.c.")
