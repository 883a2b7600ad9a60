const NO =
  /^(?:0|f|false|falsch|falso|faux|onwaar|n|no|non|nein|nee|nej|nei|ne|nie|nem|nu|n[aã]o|ei|hay[ıi]r|tidak|нет|ні|όχι|לא|لا|否|いいえ|아니오|아니요)$/iu;
const YES =
  /^(?:1|t|true|wahr|verdadero|verdadeiro|vero|vrai|waar|y|yes|j|ja|oui|s[iíì]|sim|da|tak|[aá]no|igen|kyllä|evet|ya|да|так|ναι|כן|نعم|是|はい|예|네)$/iu;

/** Whether a word says yes or no, in any of many languages. Undefined if it says neither. */
export function yesOrNo(word: string): boolean | undefined {
  return YES.test(word) ? true : NO.test(word) ? false : undefined;
}
