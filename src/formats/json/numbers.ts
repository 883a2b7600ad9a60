// The numbers in JSON that `JSON.parse` would round or refuse.

const STRING_OR_NOT_FINITE = /("[^"\\]*(?:\\.[^"\\]*)*"?)|-?\b(?:NaN|Infinity)\b/gs;
const STRING_OR_LONG_INTEGER = /("[^"\\]*(?:\\.[^"\\]*)*"?)|(?<![\w.+-])-?[1-9]\d{15,}(?![\w.])/gs;

/** Puts in quotes the integers that a double would round, such as long ids, so that parsing keeps their digits. */
export function quoteLongIntegers(text: string): string {
  if (!/[\s:,[-]\d{16}/.test(text)) return text;
  const keepsAsItIs = (token: string, string?: string) => string !== undefined || Number.isSafeInteger(Number(token));
  return text.replace(STRING_OR_LONG_INTEGER, (token, string?: string) =>
    keepsAsItIs(token, string) ? token : `"${token}"`,
  );
}

/** Python writes a bare NaN for a missing value. */
export function nullForNotFinite(text: string): string {
  return text.replace(STRING_OR_NOT_FINITE, (_, string?: string) => string ?? "null");
}
