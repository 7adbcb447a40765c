"""Large files are read many lines at once, and must give the model that they were written from."""

import numpy as np
import pytest
from scipy import sparse

import scalarize as sz
from scalarize.problem.formats import lp, mps
from scalarize.problem.problem import compiled_form

COUNT = 150


def random_model(seed):
    rng = np.random.default_rng(seed)
    C = rng.integers(1, 9, (2, COUNT)) * rng.choice([-1, 0.25], (2, COUNT))
    A = rng.integers(-2, 3, (COUNT, COUNT)) * (rng.random((COUNT, COUNT)) < 0.05) + 7 * np.eye(
        COUNT
    )
    sides, kinds = rng.integers(-9, 9, COUNT) / 2, rng.choice(list("LGE"), COUNT)
    return C, A, sides, kinds, rng.choice([-np.inf, -1.5, 0], COUNT), rng.choice([np.inf, 4], COUNT)


def as_lp(C, A, sides, kinds, lower, upper):
    def terms(row):
        styles = "{0} {1:g} x{2}", "{0}{1:g} x{2}"
        every = (styles[j % 2].format("-+"[int(v > 0)], abs(v), j) for j, v in enumerate(row) if v)
        return " ".join(every).replace(" 1 x", " x")

    relations = {"L": "<=", "G": ">=", "E": "="}
    rows = [f" r{i}: {terms(A[i])}\n {relations[kinds[i]]} {sides[i]}" for i in range(COUNT)]
    styles = "{0} <= x{2} <= {1}", "x{2} >= {0}\n {1} >= x{2}"
    bounds = [
        f" x{j} free" if low == -high else " " + styles[j % 2].format(low, high, j)
        for j, (low, high) in enumerate(zip(lower, upper, strict=True))
    ]
    head = ["\\ a note", "Minimize", f" a: {terms(C[0])} - 3", f" b: {terms(C[1])}", "Subject To"]
    return "\n".join([*head, *rows, "Bounds", *bounds, "General", " x3 x4", "End"])


def as_mps(C, A, sides, kinds, lower, upper):
    names, matrix = ["a", "b", *(f"r{i}" for i in range(COUNT))], np.vstack([C, A])
    lines = [
        "NAME",
        "ROWS",
        " N a",
        " N b",
        *(f" {k} r{i}" for i, k in enumerate(kinds)),
        "COLUMNS",
    ]
    for j, column in enumerate(matrix.T):
        pairs = [f"{names[i]} {column[i]}" for i in np.flatnonzero(column)]
        lines += [" m 'MARKER' 'INTORG'"] * (j == 3) + [" m 'MARKER' 'INTEND'"] * (j == 5)
        lines += [f" x{j} {pairs[0]}", *["* within a column"] * (j == 70)]
        lines += [f" x{j} " + " ".join(pairs[k : k + 2]) for k in range(1, len(pairs), 2)]
    lines += ["RHS", " rhs a 3", *(f" rhs r{i} {side}" for i, side in enumerate(sides)), "BOUNDS"]
    for j, (low, high) in enumerate(zip(lower, upper, strict=True)):
        lines += [f" MI b x{j}" if low == -np.inf else f" LO b x{j} {low}", f" UP b x{j} {high}"]
    return "\n".join([*lines, "ENDATA"])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("writer", [as_lp, as_mps])
def test_the_quick_readers_give_the_written_model(writer, seed, tmp_path, monkeypatch):
    monkeypatch.delattr(lp, "Tokens")
    monkeypatch.delattr(mps, "_by_lines")
    C, A, sides, kinds, lower, upper = parts = random_model(seed)
    (path := tmp_path / f"model.{writer.__name__[3:]}").write_text(writer(*parts))
    compiled = compiled_form(sz.read(path))
    model = compiled.model
    assert np.array_equal(model.outcomes, C) and (model.rows != sparse.csr_array(A)).nnz == 0
    assert compiled.constants.tolist() == [-3, 0] and np.flatnonzero(model.integer).tolist() == [
        3,
        4,
    ]
    assert np.array_equal(model.row_lower, np.where(kinds == "L", -np.inf, sides))
    assert np.array_equal(model.row_upper, np.where(kinds == "G", np.inf, sides))
    assert np.array_equal([model.lower, model.upper], [lower, upper])


@pytest.mark.parametrize(
    ("after", "line", "cause"),
    [
        (" x99 a", " x99 r99 1", "second entry"),
        (" x99 a", " x2 r99 1 r2 1", "second entry"),
        (" x99 a", " x99 r0 1_0", "not a number"),
        (" x99 a", " x99 nowhere 1", "not in ROWS"),
        (" rhs r99", " rhs r7 1", "second RHS"),
        (" rhs r99", " other b 1", "second set"),
        (" UP b x99", " UP b x99 nan", "NaN"),
    ],
)
def test_a_fault_in_a_large_file_has_its_line(after, line, cause, tmp_path):
    lines = as_mps(*random_model(0)).split("\n")
    lines.insert(next(k for k, each in enumerate(lines) if each.startswith(after)) + 1, line)
    (path := tmp_path / "model.mps").write_text("\n".join(lines))
    with pytest.raises(sz.ScalarizeError, match=rf"line \d+: .*{cause}"):
        sz.read(path)


def test_ordered_sets_and_indicators(tmp_path):
    """Only one of x and y is above zero, and x above 1 needs b, which costs 2."""
    (tmp_path / "m.lp").write_text(
        "max\n f: x - 2 b\n g: y - x\nst\n c: b = 0 -> x <= 1\nbounds\n x <= 5\n y <= 2\n"
        "general\n x y\nbinary\n b\nsos\n s: S1 :: x:1 y:2\nend\n"
    )
    (tmp_path / "m.mps").write_text(
        "OBJSENSE MAX\nROWS\n N f\n N g\n L c\nCOLUMNS\n x f 1 g -1\n x c 1\n y g 1\n b f -2\nRHS\n"
        " r c 1\nBOUNDS\n UI b x 5\n UI b y 2\n BV b b\nSOS\n S1 SOS s 1\n x 1\n y 2\n"
        "INDICATORS\n IF c b 0\nENDATA\n"
    )
    for name in "m.lp", "m.mps":
        assert sorted(sz.pareto(tmp_path / name).points.tolist()) == [
            [0, 2],
            [1, -1],
            [2, -4],
            [3, -5],
        ]
