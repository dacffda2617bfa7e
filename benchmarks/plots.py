"""What the benchmarks' figures share."""

from matplotlib.figure import Figure


def figure(rows, columns, title, **sharing):
    drawing = Figure(figsize=(max(9, 3.6 * columns), 1.2 + 2.4 * rows), layout="constrained")
    drawing.suptitle(title)
    return drawing, drawing.subplots(rows, columns, squeeze=False, **sharing)


def line(axes, name, *data):
    """Ours in bold."""
    axes.plot(*data, label=name, linewidth=1.8 if name == "NIPM" else 0.9)


def save(drawing, path):
    handles, labels = drawing.axes[0].get_legend_handles_labels()
    drawing.legend(handles, labels, loc="outside lower center", ncols=4, frameon=False)
    for axes in drawing.axes:
        axes.grid(alpha=0.25)
    path.parent.mkdir(parents=True, exist_ok=True)
    drawing.savefig(path, dpi=90)
    print(f"\nwrote {path}")
