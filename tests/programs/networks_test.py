"""The programs that are built on Network."""
import csv
import math
import random
import unittest

from harness import ROOT
from ranks import RanksTest

GATES = {"AND": all, "OR": any, "XOR": lambda bits: sum(bits) % 2, "BUFF": any}
GATES |= {other: lambda bits, gate=GATES[name]: not gate(bits) for name, other in
          [("AND", "NAND"), ("OR", "NOR"), ("XOR", "XNOR"), ("BUFF", "NOT")]}


def evaluate(kind, bits):
    if kind in GATES:
        return int(GATES[kind](bits))
    return int(kind.split()[1], 16) >> sum(bit << at for at, bit in enumerate(bits)) & 1


def random_circuit(seed):
    """A netlist with its lines shuffled, vectors, and the outputs that plain evaluation gives."""
    draw = random.Random(seed)
    inputs, flops = [f"i{n}" for n in range(5)], [f"q{n}" for n in range(12)]
    wires, gates = inputs + flops, []
    for number in range(150):
        kind = draw.choice([*sorted(GATES), "LUT", "LUT"])
        count = 1 if kind in ("BUFF", "NOT") else draw.randint(2, 3)
        if kind == "LUT":
            count = draw.randint(1, 7)
            kind = f"LUT {draw.getrandbits(2 ** count):#x} "
        gates.append((f"g{number}", kind, draw.choices(wires[-25:] + inputs + flops, k=count)))
        wires.append(f"g{number}")
    sources, outputs = draw.choices(wires, k=len(flops)), draw.choices(wires, k=20)
    sources[0] = flops[0]
    lines = [f"{name} = {kind}({', '.join(pins)})" for name, kind, pins in gates]
    forms = "{}=dff( {} )", "{} = DFFRSE( {}, gnd, gnd, gnd, gnd )"
    lines += [draw.choice(forms).format(*pair) for pair in zip(flops, sources)]
    draw.shuffle(lines)
    lines = [f"INPUT({n})" for n in inputs] + [f"OUTPUT({n})" for n in outputs] + lines

    vectors = [[draw.randrange(2) for _ in inputs] for _ in range(30)]
    state, expected = [0] * len(flops), ""
    for vector in vectors:
        values = dict(zip(inputs + flops, vector + state))
        for name, kind, pins in gates:
            values[name] = evaluate(kind, [values[pin] for pin in pins])
        expected += "".join(str(values[name]) for name in outputs) + "\n"
        state = [values[source] for source in sources]
    return "\n".join(lines), "\n".join("".join(map(str, row)) for row in vectors), expected


class NetworksTest(RanksTest):
    def write(self, name, text, encoding="utf-8"):
        (self.folder / name).write_text(text, encoding)
        return name

    def test_logic_agrees_with_plain_evaluation(self):
        for seed in range(4):
            netlist, vectors, expected = random_circuit(seed)
            files = ("--block", 1 + 10 * seed,
                     "--netlist", self.write("c.bench", netlist, "utf-16" if seed else "utf-8"),
                     "--vectors", self.write("v.txt", vectors.replace("\n", "\r\n\r\n")))
            ties = "random" if seed % 2 else "sender"
            self.assertEqual(self.assert_sequential_result("twcore-logic", *files, "--ties", ties,
                                                           threads=[2]), expected)
        self.assertEqual(self.across(2, ("twcore-logic", *files)).stdout, expected)

    def test_the_sample_circuit_counts(self):
        done = self.run_program("twcore-logic", "--vectors", self.write("v", "10\n" * 9))
        self.assertEqual(done.stdout.split(), [f"{n % 8:03b}{int(n == 7)}" for n in range(9)])
        drawn = self.run_program("twcore-logic").stdout
        self.assertEqual(drawn, self.run_program("twcore-logic", "--netlist",
                                                 ROOT / "models/logic/counter.bench").stdout)
        self.assertNotEqual(drawn, self.run_program("twcore-logic", "--seed", 2).stdout)

    def test_logic_refuses_a_bad_file_by_name(self):
        for lines, message in [
                ("y = AND(a, ghost)", "c:3: the wire ghost is used but never defined"),
                ("y = AND(a, z)\nz = NOT(y)", "a loop with no flip-flop: y -> z -> y"),
                ("y = NOT(a)\ny = NOT(a)", "c:4: the wire y is already defined, on line 3"),
                ("y = MUX(a, a)", "c:3: there is no gate MUX"),
                ("y = NOT(a, a)", "c:3: the NOT of wire y cannot have 2 inputs"),
                ("y = LUT 0x8 ( a )", "c:3: the table 0x8 is too long for a LUT of 1 inputs"),
                ("y = LUT(a)", "c:3: a LUT needs its table in hexadecimal"),
                ("y = DFFRSE(a, a, gnd, gnd, gnd)", "c:3: a DFFRSE must have gnd"),
                ("y = AND(a a)", "c:3: expected INPUT(wire)")]:
            self.write("c", "INPUT(a)\nOUTPUT(y)\n" + lines)
            self.assert_refused(message, "twcore-logic", "--netlist", "c")
        for vectors, message in [
                ("10\n101", "v:2: this vector has 3 bits"), ("1x", "v:1: a vector"),
                ("# a note\n1,0\n#DIV/0!,1", "v:3: bit 1 of this vector is the spreadsheet's"),
                ("1;#N/A", "v:1: bit 2 of this vector is the spreadsheet's error #N/A")]:
            self.assert_refused(message, "twcore-logic", "--vectors", self.write("v", vectors))

    def cases(self, *flags):
        return int(self.run_program("twcore-sir", *flags).stdout.split("cases: ")[1])

    def test_an_epidemic_on_a_random_graph_has_the_known_final_size(self):
        people, degree, draw = 20_000, 6, random.Random(1)
        edges = [(draw.randrange(people), draw.randrange(people))
                 for _ in range(people * degree // 2)]
        self.write("plain", "".join(f"{a} {b}\n{b} {a}\n" for a, b in edges))
        self.write("weighted", "".join(f"p{a};p{b};0,25\n" for a, b in edges))
        for graph, beta, rate in ("plain", 0.5, 0.5), ("plain", 2, 2), ("weighted", 2, 0.5):
            share = 1
            for _ in range(100):  # an edge passes the disease on with chance rate / (rate + 1)
                share = 1 - math.exp(-degree * rate / (rate + 1) * share)
            cases = self.cases("--graph", graph, "--beta", beta, "--first-cases", 20)
            self.assertAlmostEqual(cases / people, share, delta=0.015)
        self.assert_same(3, ("twcore-sir", "--graph", "plain", "--first-cases", 9), "--threads", 2,
                         "--placement", "links")

    def test_the_curve_ends_at_the_final_size(self):
        cases = self.cases("--first", "Alder 1, Elm 2", "--series", "curve.csv")
        with open(self.folder / "curve.csv") as curve:
            rows = list(csv.DictReader(curve))
        self.assertEqual(rows[0], dict(time="0", susceptible="19", infected="2", recovered="0"))
        self.assertEqual((rows[-1]["infected"], rows[-1]["recovered"]), ("0", str(cases)))
        self.assertEqual(self.cases("--beta", 0, "--first-cases", 21), 21)
        self.assert_refused("'Oak 1', which is not in", "twcore-sir", "--first", "Oak 1")

    def test_the_fat_tree_gives_one_result_and_one_trace(self):
        model = ("example-fat-tree", "--k", 6, "--end", 3000, "--shuffle", "--ties", "random")
        expected = self.assert_sequential_result(*model, threads=[2, 3])
        self.assertEqual(self.run_program(*model, "--check", "--trace", "a.csv").stdout, expected)
        self.assertEqual(self.across(2, model, "--trace", "b.csv").stdout, expected)
        trace = (self.folder / "a.csv").read_text()
        self.assertEqual(trace, (self.folder / "b.csv").read_text())
        for row in csv.DictReader(trace.splitlines()):
            self.assertEqual(row["lp"] == row["sender"], row["type"] != "Packet")

    def test_lps_is_refused_and_a_printed_config_runs(self):
        self.assert_refused("--lps cannot be given", "twcore-sir", "--lps", 21)
        config = self.write("run.toml", self.run_program("twcore-sir", "--print-config").stdout)
        self.assertEqual(self.cases("--config", config), self.cases())


if __name__ == "__main__":
    unittest.main()
