"""The pictures that results draw of themselves. ``copgof.plots`` offers them as functions."""

from .._util.extras import needed

needed("matplotlib", "plot", "drawing")
