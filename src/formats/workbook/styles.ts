// A workbook stores dates, times and padded codes as plain numbers. Only a cell's number format says which it is.

import { DAY_MS } from "../../numbers.js";
import type { SourceFile } from "../../storage/store.js";
import { readXml, unescapeXml } from "./xml.js";

export type DateStyle = "date" | "time";

/** `digits` is a pattern of zeros and hyphens, such as 00000-0000. */
export type Style = DateStyle | "duration" | { digits: string };

const LAST_DAY = Date.UTC(10_000, 0);

/** The built-in formats of ECMA-376, with those of East Asian and Thai locales. */
const BUILT_IN: [first: number, last: number, Style][] = [
  [14, 17, "date"],
  [18, 21, "time"],
  [22, 22, "date"],
  [27, 31, "date"],
  [32, 35, "time"],
  [36, 36, "date"],
  [45, 45, "time"],
  [46, 46, "duration"],
  [47, 47, "time"],
  [50, 58, "date"],
  [71, 74, "date"],
  [75, 76, "time"],
  [77, 77, "date"],
  [81, 81, "date"],
];

/** Reads the styles that give a number another meaning, keyed by the index in a cell's `s` attribute. */
export async function readStyles(part: SourceFile | undefined): Promise<Record<number, Style>> {
  const custom = new Map<number, Style | undefined>();
  const styles: Record<number, Style> = {};
  let [section, index] = ["", 0];
  if (!part) return styles;
  await readXml(part, {
    open(name, attributes) {
      if (name === "numFmts" || name === "cellXfs") section = name;
      const id = () => Number(attributes().numFmtId);
      if (section === "numFmts" && name === "numFmt")
        custom.set(id(), styleOfCode(unescapeXml(attributes().formatCode ?? "")));
      if (section !== "cellXfs" || name !== "xf") return;
      const style = custom.has(id())
        ? custom.get(id())
        : BUILT_IN.find(([first, last]) => id() >= first && id() <= last)?.[2];
      if (style) styles[index] = style;
      index++;
    },
    close(name) {
      if (name === section) section = "";
    },
  });
  return styles;
}

function styleOfCode(code: string): Style | undefined {
  const digits = code.split(";")[0].replace(/["\\]/g, "");
  if (/^0[0-]{0,30}0$/.test(digits)) return { digits };
  const [shown] = code.replace(/"[^"]*"?|[\\_*].|\[(?!(h+|m+|s+)\])[^\]]*\]?/gi, "").split(";");
  if (shown.includes("[")) return "duration";
  if (/y/i.test(shown)) return "date";
  return /[hs]/i.test(shown) ? "time" : /[dm]/i.test(shown) ? "date" : undefined;
}

/** Writes a whole number as its pattern shows it. Returns undefined if that is no different from the number. */
export function codeOfNumber(number: number, pattern: string): string | undefined {
  if (!Number.isSafeInteger(number) || number < 0) return undefined;
  let rest = String(number);
  const groups = pattern
    .split("-")
    .reverse()
    .map(({ length }, at, all) => {
      const cut = at === all.length - 1 ? 0 : Math.max(rest.length - length, 0);
      const group = rest.slice(cut).padStart(length, "0");
      rest = rest.slice(0, cut);
      return group;
    });
  const code = groups.reverse().join("-");
  return code === String(number) ? undefined : code;
}

/** Converts an Excel serial number to ISO text, to the millisecond. Returns undefined if it is out of range. */
export function dateOfSerial(serial: number, style: DateStyle, is1904: boolean): string | undefined {
  // The 1900 system counts a 29 February 1900, which there never was.
  const epoch = is1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, serial >= 0 && serial < 60 ? 31 : 30);
  const time = epoch + Math.round(serial * DAY_MS);
  if (!(time < LAST_DAY && time >= Date.UTC(1000, 0))) return undefined;
  const [day, clock] = new Date(time)
    .toISOString()
    .replace(/(\.000)?Z/, "")
    .split("T");
  if (style === "time" && serial >= 0 && serial < 1) return clock;
  return clock === "00:00:00" ? day : `${day} ${clock}`;
}
