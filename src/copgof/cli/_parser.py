"""The command line's options."""

from __future__ import annotations

import argparse
import importlib.resources

from .._gof.registry import REGISTRY

SHAPES = ("independence", "exchangeability", "radial-symmetry", "extreme-value")
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}


def _delimiter(text: str) -> str:
    text = _DELIMITERS.get(text, text)
    if len(text) != 1 or text in '"\r\n':
        raise argparse.ArgumentTypeError("give one character, or tab or space")
    return text


def _table(text: str) -> int | str:
    if text != "all" and not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError("give a position from 1, or all")
    return text if text == "all" else int(text)


def _lines(text: str) -> range:
    first, _, last = text.partition("-")
    if not (first.isdecimal() and (last or first).isdecimal() and int(first) > 0):
        raise argparse.ArgumentTypeError("give a line's number, or a range such as 62-65")
    return range(int(first), int(last or first) + 1)


def family_names() -> list[str]:
    """The families' names, read from their files, since importing them would load SciPy."""
    files = (importlib.resources.files("copgof") / "families").iterdir()
    stems = [file.name.removesuffix(".py") for file in files if file.name.endswith(".py")]
    names = [stem.replace("_", "-") for stem in stems if stem[0] != "_"]
    return sorted(set(names) - {"custom", "flexible", "khoudraji", "mixture"})


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *unused: object) -> None:
        import importlib.metadata  # slow, and only needed here

        print("copgof", importlib.metadata.version("copgof"))
        parser.exit()


def build() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="copgof",
        description="Test whether a copula family fits the data. "
        "With no family named, compare the common ones.",
        epilog=f"Families: {', '.join(family_names())}. Add -90, -180 or -270 to rotate one, and "
        "fix parameters as in t:df=4. Others are made as in khoudraji-clayton and clayton+gumbel, "
        "and flexible corrects the best family where the data demands it.",
    )
    add = parser.add_argument
    add(
        "file",
        nargs="?",
        help=(
            "delimited text, perhaps compressed; xlsx; or Parquet. - or nothing reads standard "
            "input"
        ),
    )
    add(
        "--columns",
        nargs="+",
        default=[],
        metavar="NAME",
        help="names, or positions from 1 (default: all numeric ones)",
    )
    add(
        "--copula",
        nargs="+",
        action="extend",
        metavar="FAMILY",
        help="one family to test, or several to compare; vine selects a vine",
    )
    add(
        "--margins",
        nargs="+",
        default=["ranks"],
        metavar="NAME",
        help="ranks (default), auto, or SciPy names as in genpareto:loc=30; one, or one a column",
    )
    add("--clusters", metavar="NAME", help="the column whose labels say which rows go together")
    add("--pairwise", action="store_true", help="test one family on every pair of columns")
    add("--json", action="store_true", help="print JSON in place of text")
    add("--plot", metavar="FILE", help="save a picture, such as fit.png or fit.pdf")
    add("--report", metavar="FILE", help="save one HTML page with the verdict and the pictures")
    add("--demo", action="store_true", help="run on a simulated sample")
    add("--version", action=_Version, nargs=0, help="print the version")

    add = parser.add_argument_group("rows in time order").add_argument
    add(
        "--serial",
        choices=("none", "garch", "stationary"),
        default="none",
        help="filter each column, or allow for the rows' dependence",
    )
    add("--returns", action="store_true", help="take log-returns of prices first")
    add("--order", choices=("oldest-first", "newest-first"), help="if the dates do not show it")
    add("--changepoint", action="store_true", help="test whether the dependence changed")

    add = parser.add_argument_group("covariates").add_argument
    add("--covariates", nargs="+", default=[], metavar="NAME", help="take off their effect first")
    add("--trend", action="store_true", help="add the covariate 'time', from the dates or the rows")
    add("--varying", action="store_true", help="let the copula's strength vary with them")

    add = parser.add_argument_group("one corner").add_argument
    add(
        "--tail",
        nargs="+",
        choices=("upper", "lower"),
        help="fit and test only this corner; one side, or one a column",
    )
    add(
        "--threshold",
        nargs="+",
        metavar="Q",
        help="where it starts: a quantile (default: 0.8), or COLUMN=LEVEL for each column",
    )
    add = parser.add_argument_group("other tests").add_argument
    add(
        "--shape",
        nargs="*",
        choices=(*SHAPES, "tail-dependence"),
        help="tests that need no family (default: the first four)",
    )
    add("--equal-to", metavar="FILE", help="test whether this file has the same copula")
    add("--vuong", action="store_true", help="test which of two families is the closer")

    add = parser.add_argument_group(
        "answers (with no one family named, they allow for its choice)"
    ).add_argument
    for flag, metavar, meaning in (
        ("--probability", "CONDITION", "the chance that all hold, such as 'peak>500'"),
        ("--given", "CONDITION", "what is known, such as volume=8"),
        ("--at", "COVARIATE=VALUE", "where the answer holds, such as time=2050"),
        ("--return-period", "COLUMN=LEVEL", "the years between rows beyond these levels"),
    ):
        add(flag, nargs="+", action="extend", default=[], metavar=metavar, help=meaning)
    add("--quantile", metavar="COLUMN=CHANCE", help="the value that a column stays below")
    add("--sum", nargs="+", default=[], metavar="COLUMN=WEIGHT", help="the mean of this sum")
    add("--var", type=float, metavar="CHANCE", help="its quantile instead, such as 0.995")
    add("--tvar", type=float, metavar="CHANCE", help="its mean beyond that quantile")
    add("--contour", type=float, metavar="YEARS", help="print the levels of this period as CSV")
    add("--design-event", type=float, metavar="YEARS", help="the likeliest of those levels")
    add("--low", nargs="+", default=[], metavar="COLUMN", help="whose low values are the extremes")
    add("--kind", choices=("and", "or", "kendall"), default="and", help="of the period or chance")
    add("--per-year", type=float, metavar="N", help="rows in a year (default: by the dates, or 1)")
    add("--simulate", type=int, metavar="N", help="print a sample of N rows as CSV")

    add = parser.add_argument_group("the test").add_argument
    add("--statistic", type=str.lower, choices=list(REGISTRY), default="omnibus")
    add("--against", metavar="FAMILY", help="the rival of --statistic directed")
    add("--method", choices=("auto", "asymptotic", "bootstrap", "multiplier"), default="auto")
    add(
        "--estimator",
        choices=("auto", "ml", "ifm", "mpl", "itau", "irho", "lmoments"),
        default="auto",
    )
    add("--adjust", choices=("holm", "bh", "none"), default="holm", help="for --pairwise")
    add("--delta", type=float, default=1e-6, help="the trimming of W_n")
    add("--grid", type=int, help="W_n's points on each axis")
    add("--resamples", type=int, default=999, help="of a bootstrap")
    add("--seed", type=int, help="of a bootstrap, or of --simulate")
    add("--workers", type=int, default=1, help="workers to use; -1 for every processor")

    add = parser.add_argument_group(
        "censoring (a cell such as <0.5 or >100 needs no flag)"
    ).add_argument
    for flag, metavar, meaning in (
        ("--censored", "COLUMN=FLAGS", "the real value is higher where FLAGS is 1"),
        ("--event", "COLUMN=FLAGS", "the real value is higher where FLAGS is 0"),
        ("--left-censored", "COLUMN=FLAGS", "the real value is lower where FLAGS is 1"),
        ("--interval", "LOWER=UPPER", "two columns bound one value; an empty end is open"),
    ):
        add(flag, nargs="+", action="extend", default=[], metavar=metavar, help=meaning)

    add = parser.add_argument_group("the file (detected unless given)").add_argument
    add(
        "--long",
        nargs=2,
        default=[],
        metavar=("ID", "MEMBER"),
        help="for one row an eye or twin: the columns that say whose it is, and which",
    )
    add("--omit-missing", action="store_true", help="leave out rows with a missing value")
    add("--keep-missing", action="store_true", help="use what such rows have")
    add(
        "--missing",
        nargs="+",
        action="extend",
        default=[],
        metavar="CODE",
        help="values that mean missing, such as -9999, or COLUMN=CODE for one column",
    )
    add("--keep-codes", action="store_true", help="take values such as -9999 as data")
    add("--all-rows", action="store_true", help="keep rows that look like totals")
    add(
        "--skip-lines",
        nargs="+",
        type=_lines,
        default=[],
        metavar="N",
        help="lines to leave out, such as 5 or 62-65",
    )
    add("--table", type=_table, metavar="N", help="which of several tables to read, or all")
    add("--sheet", help="a workbook's sheet, by name or position from 1")
    add("--delimiter", type=_delimiter, help="one character, or tab or space")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", help="such as cp1250 or shift_jis")
    add(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether the table starts with names",
    )
    return parser
