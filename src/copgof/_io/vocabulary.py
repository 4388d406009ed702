"""The words by which agencies, vendors and spreadsheets mark what is not data."""

from __future__ import annotations

import re

MISSING_WORDS = [
    *"na n/a n.a. nan -nan null none <na> missing \\n".split(),
    *". .. ... - -- --- – — ? * ** *** ****".split(),
    *"#n/a #nv #div/0! #value! #num! #ref! #name? #null! #spill! #calc!".split(),  # Excel
    *("#" * length for length in range(3, 40)),  # Excel, in a column too narrow for its value
    *("#n/a n/a", "#n/a invalid security", "#n/a field not applicable"),  # Bloomberg
    *"mm m".split(),  # NOAA
    *"ice eqp ssn bkw dis mnt rat".split(),  # USGS
]

_SUMS = (
    "total totals totale totaal subtotal subtotals sum summe gesamt zwischensumme somme suma "
    "合計 合计 小計"
)
_STATISTICS = (
    "mean average avg median min minimum max maximum std stdev stddev sd deviation variance count "
    "mittelwert durchschnitt moyenne media promedio 平均"
)
#: The label of a row that sums up others holds one of these.
SUMMARY_KEYWORDS = f"{_SUMS} {_STATISTICS}".split()
_ANY_KEYWORD = "|".join(SUMMARY_KEYWORDS)
MENTIONS_SUMMARY = re.compile(rf"\b({_ANY_KEYWORD})\b", re.IGNORECASE)
IS_SUMMARY = re.compile(
    rf"((grand|sub|overall|annual|standard|st)\W*)?({_ANY_KEYWORD})(\W*(dev|deviation|general))?\W*",
    re.IGNORECASE,
)

_UNITS = (
    "m mm cm km ft in mi m2 m3 km2 cfs cms cumecs acre-ft s sec min h hr mn d dy day days mo "
    "yr years "
    "c f k degc degf deg degt hpa kpa mb mbar pa kt kts knots mph kg g mg l ppm ppb usd eur "
    "gbp chf percent pct bp bps unit units"
)
#: The last is the line of column formats in a USGS file.
IS_UNIT = re.compile(
    rf"[(\[].*[)\]]|.*[/%°].*|-+|[$€£¥]|{'|'.join(_UNITS.split())}|\d+[sdn]", re.IGNORECASE
)

#: Names of columns that say when or which, and the range of whole numbers that each would hold.
CALENDAR_NAMES = {
    **dict.fromkeys("year yr yy yyyy wy jahr annee année ano año anno".split(), (0, 2200)),
    **dict.fromkeys("month mon mo mm monat mois mes".split(), (1, 12)),
    **dict.fromkeys("day dd dy tag jour dia".split(), (1, 31)),
    **dict.fromkeys("doy yday jday julian".split(), (1, 366)),
    **dict.fromkeys("week wk".split(), (0, 53)),
    **dict.fromkeys("quarter qtr".split(), (1, 4)),
    **dict.fromkeys("hour hh hr".split(), (0, 24)),
    **dict.fromkeys("minute mn".split(), (0, 59)),
}
DATE_NAMES = frozenset("date datetime timestamp datum fecha epoch unix ts dt".split())
TIME_NAMES = frozenset("time t period zeit".split())
ID_NAMES = frozenset("id ids uid uuid key code cd zip postcode fips permno gvkey serial".split())
#: These name an id only if their values look like one, as "claim" and "number" need not.
PERHAPS_ID_NAMES = frozenset(
    "no nr num number # ref index idx obs row record case claim policy account station site gauge "
    "patient subject sample".split()
)
ROW_NAMES = ("", "unnamed: 0", "rownames", "row.names")
