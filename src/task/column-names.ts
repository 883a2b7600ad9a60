// What a column's name suggests. A name alone decides nothing: the values must agree.

/** What a model will meet new ones of. */
const INDIVIDUAL =
  "account|borrower|client|cust|customer|device|driver|employee|household|member|participant|passenger|patient|person|player|session|speaker|student|subject|user|visitor";
const NUMBERED = `${INDIVIDUAL}|branch|case|claim|contract|dept|department|invoice|item|line|loan|order|policy|product|receipt|record|ref|row|serial|shop|store|ticket|transaction`;
const NUMBER_WORD = "no|nr|num|number|code|index|idx";

const ID = [
  /\b(id|key|serial|rownames|unnamed|uuid|guid)\W*\d*$|^(id|column ?[01]|c0|index level \d+)\b/,
  // As in "policyid". Few words for an amount end that way.
  /(?<!pa|\bb|(max|min|high|low|winning|opening)b|\ba|ac|flu|liqu|sol|hum|val|gr|lip|ro|co|cov|vo|rap|hybr|\b[km])id$/,
  new RegExp(`^(${NUMBER_WORD}|row)$|(${NUMBERED}) ?(${NUMBER_WORD})$`),
];
const CODE = /code$|\b(zip|postal|plz|sku)$/;
const OF_INDIVIDUAL = new RegExp(`^(${INDIVIDUAL})$|(${INDIVIDUAL}) ?(id|key|name|${NUMBER_WORD})$`);
const CALENDAR = /\b(year|yr|quarter|month|week|day|hour|minute|date|time|period|epoch)s?$/;

function wordsIn(name: string): string {
  return name
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .replaceAll("_", " ")
    .trim()
    .toLowerCase();
}

export function isNamedAsId(name: string): boolean {
  return ID.some((pattern) => pattern.test(wordsIn(name)));
}

export function isNamedAsCode(name: string): boolean {
  return CODE.test(wordsIn(name)) || (isNamedAsId(name) && !/^(row|index|no|number|num)$/.test(wordsIn(name)));
}

export function isNamedAsIndividual(name: string): boolean {
  return OF_INDIVIDUAL.test(wordsIn(name));
}

export function isNamedAsTime(name: string): boolean {
  return CALENDAR.test(wordsIn(name));
}
