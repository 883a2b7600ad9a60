import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { readTextBody } from "../../../src/formats/text/request-body.js";
import { adviceIn, fileOf, trickling, useReader } from "../../support/reading.js";

const { read, readInSlices } = useReader();

const lines = (...texts) => `${texts.join("\n")}\n`;
const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const firstCells = ({ rows }) => rows.map(([cell]) => cell);

describe("every line that is passed over is counted", () => {
  it("by its kind, with the first of each", async () => {
    const { rows, warnings } = await read(
      lines("Pumps", "By shift", "", "site,flow,head", ",(l/s),(m)", "A,1,2", "# cleaned", "B,3,4", "site,flow,head") +
        lines("C,5,6", "Total,9,12", "", "Source: the log"),
    );
    expect(rows).toHaveLength(3);
    expect(warnings.map(({ message }) => /(\d) lines?, (?:from )?line (\d+)/.exec(message).slice(1).join())).toEqual([
      ...["2,1", "1,5", "1,7", "1,9", "1,11", "1,13"],
    ]);
  });

  it("once for all parts and slices", async () => {
    const part = (name) =>
      fileOf(lines("A title", "k,n", ...many(300, (n) => (n % 100 === 99 ? "# x" : `a,${n}`))), name);
    const { warnings, slices } = await readInSlices([part("a.csv"), part("b.csv")], 500);
    expect(slices).toBeGreaterThan(4);
    expect(warnings.map(({ message }) => message.split(" (")[0])).toEqual([
      "a.csv: 2 lines of 2 files, from line 1",
      "a.csv: 6 lines of 2 files, from line 102",
    ]);
  });

  it("in a request's body too", async () => {
    const body = Buffer.from(lines("k,n", "a,1", "b,2", "Total,3"));
    const { rowCount, warnings } = await readTextBody(body, [{ name: "n", type: "number" }], {}, () => undefined);
    expect([rowCount, warnings]).toMatchObject([2, [{ code: "FooterSkipped" }]]);
  });

  it("unless read.header says where the table starts", async () => {
    expect((await read(lines("A title", "k,n", "a,1"), { header: 2 })).warnings).toEqual([]);
  });
});

describe("following a warning's advice", () => {
  it.each([
    ["keeps a row that was taken for units", lines("w,h", "light,short", "1,2", "3,4").replace("light", "kg"), 3],
    ["keeps the first of two rows of names", lines("Who,Result", "age,won", "31,1", "45,0"), 3],
    ["keeps a total", lines("k,n", "a,1", "b,2", "Total,3"), 3],
    ["keeps subtotals", lines("k,j,n", "a,x,1", "a,y,2", "a Total,,3", "b,x,5"), 4],
    ["keeps a first row that was taken for the header", lines("Eva,Lima,Red", "Tom,Kyiv,Blue", "Ida,Bern,Blue"), 3],
  ])("%s", async (_, text, length) => {
    const before = await read(text);
    expect(before.rows).toHaveLength(length - 1);
    expect((await read(text, adviceIn(before.warnings[0].message))).rows).toHaveLength(length);
  });
});

describe("totals", () => {
  it.each(["Gesamtergebnis", "Total général", "Total general", "Totale complessivo", "Eindtotaal", "Итого", "合计"])(
    "ends the table at %s",
    async (label) => expect(firstCells(await read(lines("k;n", "a;1", "b;2", `${label};1,5`)))).toEqual(["a", "b"]),
  );

  it.each([
    ["Subtotal", "Subtotal"],
    ["a Total", "b Total"],
    ["Total for a", "Total for b"],
    ["a Ergebnis", "b Ergebnis"],
  ])("passes over %s where the rows above add up to it", async (a, b) => {
    const text = lines("k,n", "a,1.5", "a,2", `${a},3.5`, "b,4", "b,6", `${b},10`, "c,1");
    expect(firstCells(await read(text))).toEqual(["a", "a", "b", "b", "c"]);
  });

  it("finds a subtotal far down by the name of the group above it", async () => {
    const group = (name) => [...many(400, (n) => `${name},item,${n}`), `${name} Total,,79800`];
    const { rows, warnings } = await read(lines("k,j,n", ...group("North"), ...group("South")));
    expect([rows.length, warnings]).toMatchObject([800, [{ message: expect.stringContaining("2 lines") }]]);
  });

  it.each([
    ["keeps a last row that is no total", ["Total,7", "Total,8"], 402],
    ["passes over the sum", ["Total,79800"], 400],
    ["passes over a sum that is out of date", ["Total,81000"], 400],
  ])("%s, by all the rows above it", async (_, last, count) => {
    expect((await read(lines("k,n", ...many(400, (n) => `item,${n}`), ...last))).rows).toHaveLength(count);
  });

  it("keeps products and places that are named like one", async () => {
    const names = ["Colgate", "Colgate Total", "Total Care", "Oise", "Somme"];
    const result = await read(lines("k,n", ...names.map((name, n) => `${name},${7 * n + 3}`)));
    expect([firstCells(result), result.warnings]).toEqual([names, []]);
  });
});

describe("the header", () => {
  it.each([
    ["is not followed by units that are readings", lines("a,b,c", "<2,>9,", "1,2,3", "4,5,6", "7,8,9"), "a,b,c", 4],
    ["is not followed by units that recur", lines("a,b", "ND,low", "1,2", "3,4", "ND,6", "7,8"), "a,b", 5],
    ["is its first copy", lines("k,n", "a,", "b,2", "", "k,n", "c,3", "d,4"), "k,n", 4],
    ["is above units in words", lines("mass,span", "grams,metres", "1,2", "3,4"), "mass,span", 2],
    ["may be years with gaps", lines("land,1990,2005,2020", "Peru,1.5,2,3", "Chad,4,5,6"), "land,1990,2005,2020", 2],
    ["may be dates", lines("land,1/22/20,1/23/20", "Peru,1,2", "Chad,4,5"), "land,1/22/20,1/23/20", 2],
    ["is not a row of years", lines("Al,1950,2001", "Bo,1962,2019"), "column1,column2,column3", 2],
    ["is below a title with commas", lines("Run 4, Monday, May 6", "nm,A", "400,0.5", "401,0.6"), "nm,A", 2],
    ["joins pandas's levels", lines(",n,n", ",min,max", "k,,", "a,1,2", "b,3,4"), "k,n_min,n_max", 2],
    ["joins two rows", lines("k,n,n", ",min,max", "a,1,2", "b,3,4"), "k,n_min,n_max", 2],
    ["is not joined to rows with gaps", lines(",a,b", "x,1,2", "y,,", "z,3,4"), "column1,a,b", 3],
    ["lacks R's row names", lines('"k","n"', '"x1","a",1', '"x2","b",2'), "column1,k,n", 2],
    ["may name more than the rows hold", lines("k,n,spare", "a,1", "b,2"), "k,n,spare", 2],
    ["is above sqlcmd's dashes", lines("k,j", "--,--", "a,x", "b,y", "", "(2 rows affected)"), "k,j", 2],
    ["is above psql's rule", lines(" k | n", "---+---", " a | 1", " b | 2", "(2 rows)"), "k,n", 2],
    ["is above Markdown's rule", lines("| k | n |", "|:--|--:|", "| a | 1 |", "| b | 2 |"), "k,n", 2],
  ])("%s", async (_, text, names, length) => {
    expect(await read(text)).toMatchObject({ names: names.split(","), rows: { length } });
  });

  it("is found by a model's joined names", async () => {
    const expected = [{ name: "n_max", type: "number" }];
    expect((await read(lines(",n,n", ",min,max", "k,,", "a,1,2"), {}, { expected })).rows).toEqual([[2]]);
  });

  it("of text draws no warning where it is unlike the rows", async () => {
    expect((await read(lines("name,town", "Eva,Lima", "Tom,Kyiv"))).warnings).toEqual([]);
  });

  it("is blamed if the very first row is broken, since skipping might leave none", async () => {
    const { message } = await read(lines("a,b", "1,5,7", "2,5,8")).catch((error) => error);
    expect(message).toContain("read.header");
    expect(message).not.toContain("onBadRow");
  });
});

describe("columns with no usual delimiter", () => {
  const rows = [
    [1, "Le Havre", 2.5],
    [20, "Bern", 30],
  ];

  it.each([
    ["Ctrl-A", lines("id\x01town\x01n", "1\x01Le Havre\x012.5", "20\x01Bern\x0130")],
    ["spaces", lines("id town n", '1 "Le Havre" 2.5', "20 Bern 30")],
    ["spaces and decimal commas", lines("id town n", '1 "Le Havre" 2,5', "20 Bern 30,0")],
    ["runs of spaces", lines("  id   town  n ", '   1  "Le Havre"   2.5 ', "20 Bern    30")],
    ["alignment", lines("id  town        n", " 1  Le Havre  2.5", "20  Bern       30")],
    ["a rule", lines("id town     n", "-- -------- ---", "1  Le Havre 2.5", "20 Bern     30", "", "(2 rows affected)")],
  ])("are set apart by %s", async (_, text) => {
    expect(await read(text)).toMatchObject({ names: ["id", "town", "n"], rows });
    const expected = [{ name: "n", type: "number" }];
    expect((await read(text, {}, { expected })).rows).toEqual([[2.5], [30]]);
  });

  it.each([
    ["full name", "Eva Berg", "Tom Lund"],
    ["start time", "2024-01-02 03:04", "2024-01-03 05:06"],
    ["net pay", "1 234", "12 500"],
    ["home address", "12 Elm St", "7 Oak Rd"],
  ])("are not seen in one column of %s", async (...cells) => {
    expect((await read(lines(...cells))).names).toEqual([cells[0]]);
  });

  it("are one column again by a warning's advice, where there are just two", async () => {
    const text = lines("order line", "Item 1", "Item 2");
    expect((await read(text, adviceIn((await read(text)).warnings[0].message))).names).toEqual(["order line"]);
  });

  it("refuse a line that runs across fixed widths", async () => {
    await expect(read(lines("k  n", "-- -", "a  1", "long 2", "b  3"))).rejects.toThrow("does not keep to the widths");
  });
});

it.each([
  ["its column has many words", ["1,2.5,e", "2,3.5,007", "3,1.5,a", "4,0.5,007", "5,0.5,b"]],
  ["its other cells are a date and a number", ["2024-01-05,2.5,e", "2024-01-06,3.5,007", "2024-01-07,1.5,008"]],
])("a first row with one word is data if %s", async (_, rows) => {
  expect((await read(lines(...rows))).rows).toHaveLength(rows.length);
});

describe("backslashes", () => {
  const texts = fc.string({ unit: fc.constantFrom(...'a,"\\\n N'), maxLength: 6 }).map((text) => `w${text}w`);
  const escaped = (text) => `"${text.replace(/["\\]/g, "\\$&")}"`;
  const saved = (cells, quote) => lines("n,note,m", ...cells.map((cell, n) => `${n},${quote(cell)},${n}`));
  const notesOf = ({ rows }) => rows.map(([, note]) => note);
  const runs = { seed: 2013, numRuns: 40 };

  it("give back any text that they escape, however it is chunked and sliced", async () => {
    const property = fc.asyncProperty(fc.array(texts, { maxLength: 40 }), async (some) => {
      const cells = ['a "b", c', ...some];
      expect(notesOf(await readInSlices([trickling(fileOf(saved(cells, escaped)), 7)], 200))).toEqual(cells);
    });
    await fc.assert(property, runs);
  });

  it("are just text in any file that doubles its quotes", async () => {
    const property = fc.asyncProperty(fc.array(texts, { minLength: 1, maxLength: 20 }), async (cells) => {
      expect(notesOf(await read(saved(cells, (text) => `"${text.replaceAll('"', '""')}"`)))).toEqual(cells);
    });
    await fc.assert(property, runs);
  });

  it("escape a delimiter outside quotes, and leave \\N missing", async () => {
    expect(notesOf(await read(saved(["a\\, b", "\\N", "c"], String)))).toEqual(["a, b", null, "c"]);
  });

  it("that first show far down are mended by the error's advice", async () => {
    const cells = [...many(2100, () => "a\\b"), '7", wide'];
    const { message } = await read(saved(cells, escaped)).catch((error) => error);
    expect(notesOf(await read(saved(cells, escaped), adviceIn(message)))).toEqual(cells);
  });

  it("are escapes only inside quotes in a file that Spark wrote", async () => {
    const asSpark = (text) => (/[",\n]/.test(text) ? escaped(text) : text);
    const endings = fc.string({ unit: fc.constantFrom(...'a,"\\\n'), maxLength: 5 }).map((text) => `w${text}`);
    const property = fc.asyncProperty(fc.array(endings, { maxLength: 20 }), async (some) => {
      const cells = ['a "b", c', String.raw`\\host\share`, ...some.map((text) => text.trim())];
      expect(notesOf(await read(saved(cells, asSpark)))).toEqual(cells);
    });
    await fc.assert(property, runs);
  });

  it("escape a quote outside quotes", async () => {
    expect(notesOf(await read(saved([String.raw`say \"hi\"`, "c"], String)))).toEqual(['say "hi"', "c"]);
  });
});
