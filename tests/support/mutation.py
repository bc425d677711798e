"""Seeded damage to a sample for each reader, which must then give an answer or an input error."""

import io
import json
import random
import re
import zipfile
from contextlib import suppress

import cg_pdp
from tests.support import data, rule_samples, sheets

_WORDS = [
    *["", "0", "-1", "1", "2", "7", "0.5", "1e15", "1e16", "1e308", "1e999", "-0", "nan", "inf", "9" * 30, "9" * 5000],
    *["99999999", "1,5", "1.000,5", "25:61", "8:30", "12:00 PM", "2026-02-30 8:00", "31.12.9999 23:59", "0001-01-01"],
    *[
        "2026-03-29T02:30+25:00",
        "null",
        "true",
        "x",
        "-",
        "EOF",
        "id",
        "²",
        "٣",
        "\x00",
        "\ufeff",
        '"',
        ";",
        "\t",
        "\n",
    ],
]
_VALUES = [None, True, 0, -1, 1, 0.5, 10**9, 10**30, 1e308, "", "x", "\ud800", [], [[]], [0], [5, 1], [None], {}]


class Samples:
    """Each reader's name gives the sample's bytes, its suffix, and the call that reads such a file."""

    def __init__(self, folder):
        self._folder = folder
        orders, fleet = self._saved(data.ORDERS, "orders.csv"), self._saved(data.FLEET, "fleet.csv")
        day, paired = cg_pdp.read(orders, fleet=fleet, speed=30), cg_pdp.read(self._saved(data.LI_LIM, "li.txt"))
        mixed, single = cg_pdp.generate(4, variant="mixed"), cg_pdp.read(self._saved(data.VRPLIB, "tiny.vrp"))
        places = [str(place.id) for place in day.locations]
        table = [[60 * abs(i - j) for j in range(len(places))] for i in range(len(places))]
        matrix = "\n".join(",".join(map(str, row)) for row in [["", *places], *zip(places, *table, strict=True)])
        points = [{"location": [place.lon, place.lat]} for place in day.locations]
        osrm = {"code": "Ok", "durations": table, "distances": table, "sources": points, "destinations": points}
        roads = cg_pdp.Problem(**data.line_problem(count=2), duration=table)
        stops = "id,kind,lat,lon,earliest,latest,load\n1,pickup,52.5,13.3,2026-03-02 8:00,,3\n1,delivery,52.6,13.4,,,\n"

        drops, vans = self._saved(data.OWN_ORDERS, "drops.csv"), self._saved(data.OWN_FLEET, "vans.csv")

        def with_roads(path):
            return cg_pdp.read(orders, fleet=fleet, matrix=path)

        def plan(problem, suffix):
            text = self._written(cg_pdp.solve(problem), suffix, problem)
            return text, suffix, lambda path: cg_pdp.check(problem, path)

        texts = "LI_LIM", "SOLOMON", "CORDEAU", "VRPLIB", "TSP", "ATSP", "ROPKE_CORDEAU", "SARTORI_BURIOL"
        tour = b"NAME : tiny\nTYPE : TOUR\nDIMENSION : 4\nTOUR_SECTION\n1\n2\n4\n3\n-1\nEOF\n"
        self.all = {name.lower(): (getattr(data, name).encode(), ".txt", cg_pdp.read) for name in texts} | {
            "tsp on the globe": (data.TSP.replace("EUC_2D", "GEO").encode(), ".tsp", cg_pdp.read),
            "dial-a-ride": (rule_samples.DIAL_A_RIDE.encode(), ".txt", cg_pdp.read),
            "vrpspd": (rule_samples.VRPSPD.encode(), ".vrpspd", cg_pdp.read),
            "json": (self._written(mixed, ".json"), ".json", cg_pdp.read),
            "json with a matrix": (self._written(roads, ".json"), ".json", cg_pdp.read),
            "json with working rules": (self._written(rule_samples.working_day(), ".json"), ".json", cg_pdp.read),
            "vroom": (self._written(roads, ".vroom.json"), ".json", cg_pdp.read),
            "vrplib with a matrix": (self._written(roads, ".vrp"), ".vrp", cg_pdp.read),
            "orders": (orders.read_bytes(), ".csv", lambda path: cg_pdp.read(path, fleet=fleet, speed=30)),
            "stops": (stops.encode(), ".csv", lambda path: cg_pdp.read(path, fleet=fleet, speed=30)),
            "fleet": (fleet.read_bytes(), ".csv", lambda path: cg_pdp.read(orders, fleet=path, speed=30)),
            "workbook": (self._written(day, ".xlsx"), ".xlsx", cg_pdp.read),
            "open document": (sheets.ods(orders=sheets.PLACES, fleet=sheets.VAN), ".ods", cg_pdp.read),
            "own orders": (
                data.OWN_ORDERS.encode("cp1250"),
                ".csv",
                lambda path: cg_pdp.read(path, fleet=vans, speed=30),
            ),
            "own fleet": (vans.read_bytes(), ".csv", lambda path: cg_pdp.read(drops, fleet=path, speed=30)),
            "matrix": (matrix.encode(), ".csv", with_roads),
            "osrm": (json.dumps(osrm).encode(), ".json", with_roads),
            "plan": plan(mixed, ".json"),
            "sintef plan": plan(paired, ".txt"),
            "vrplib plan": plan(single, ".sol"),
            "vroom plan": plan(roads, ".vroom.json"),
            "plan as a table": plan(day, ".csv"),
            "driver sheets": plan(day, ".xlsx"),
            "tour": (tour, ".tour", lambda path: cg_pdp.check(single, path)),
        }

    def read(self, name, seed=None):
        """What the reader gives for the sample, damaged if there is a seed. `None` for a refusal that names a file."""
        content, suffix, reader = self.all[name]
        path = self._saved(content if seed is None else mutated(content, random.Random(seed)), f"damaged{suffix}")
        try:
            return reader(path)
        except cg_pdp.InputError as error:
            if str(self._folder) not in str(error):
                raise
        return None

    def _saved(self, content, name):
        (self._folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return self._folder / name

    def _written(self, content, suffix, *problem):
        cg_pdp.write(path := self._folder / f"sample{suffix}", content, *problem)
        return path.read_bytes()


def mutated(content, rng):
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        ways = [_word] * 4 + [_line, _line, _bytes]
        with suppress(ValueError, zipfile.BadZipFile, OSError, RuntimeError, EOFError, zipfile.zlib.error):
            deep = [_member] * 30 if content.startswith(b"PK") else [_value] * 14 if content.startswith(b"{") else []
            content = rng.choice(ways + deep)(content, rng)
    return content


def _word(content, rng, pattern=rb"[\w.:-]+"):
    words = list(re.finditer(pattern, content))
    if not words:
        return content
    word, new = rng.choice(words), rng.choice([rng.choice(_WORDS).encode(), rng.choice(words)[0]])
    if rng.random() < 0.1:
        return content.replace(word[0], new[:40])
    return content[: word.start()] + new + content[word.end() :]


def _line(content, rng):
    lines = content.split(b"\n")
    at = rng.randrange(len(lines))
    lines[at : at + rng.choice([0, 1, 3])] = rng.choices(lines, k=rng.choice([0, 1, 2]))
    return b"\n".join(lines)


def _bytes(content, rng):
    at = rng.randrange(len(content) + 1)
    return content[:at] + rng.randbytes(rng.choice([0, 1, 2])) + content[at + rng.choice([0, 1, 2, len(content)]) :]


def _value(content, rng):
    root, places = json.loads(content), []
    waiting = [root]
    while waiting:
        if isinstance(inner := waiting.pop(), dict | list):
            keys = list(inner) if isinstance(inner, dict) else range(len(inner))
            places += [(inner, key) for key in keys]
            waiting += [inner[key] for key in keys]
    if places:
        (inner, key), (other, its) = rng.choices(places, k=2)
        if rng.random() < 0.2:
            del inner[key]
        else:
            inner[key] = json.loads(json.dumps(rng.choice([other[its], *rng.choices(_VALUES, k=2)])))
    return json.dumps(root).encode()


def _member(content, rng):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        names = old.namelist()
        (chosen,) = rng.choices(
            names, [1 + 10 * ("sheet" in name or "String" in name or "content" in name) for name in names]
        )
        for name in names:
            text = old.read(name)
            if name == chosen:
                text = _word(text, rng, rng.choice([rb"(?<=>)[^<]+", rb"(?<=>)[^<]+", rb'(?<==")[^"]*', rb"<[^>]*>"]))
            new.writestr(zipfile.ZipInfo(name), text)
    return out.getvalue()


def exercise(samples, name, seed):
    """Read a damaged file, and solve it if it is still a problem. True if it was read."""
    answer = samples.read(name, seed)
    if isinstance(answer, cg_pdp.Problem):
        cg_pdp.Problem(**answer.to_dict())  # No reader may get round the model's checks.
        result = cg_pdp.solve(answer, time_limit=2, threads=1)
        json.dumps(result.to_dict(), allow_nan=False)
        assert result.cost is None or cg_pdp.check(answer, result).feasible
    elif answer is not None:
        json.dumps(answer.to_dict(), allow_nan=False)
    return answer is not None
