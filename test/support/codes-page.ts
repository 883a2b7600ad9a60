import { ERROR_GROUPS } from "../../src/error-codes.js";
import { NOTICES } from "../../src/service/notices/notice-codes.js";
import { NEEDS_PERSON } from "../../src/service/notices/notice.js";
import { WARNINGS } from "../../src/warning-codes.js";
import { severityOf } from "../../src/warnings.js";

function tableOf(explanations, isListed: (code: string) => boolean = () => true) {
  const rows = Object.keys(explanations)
    .filter(isListed)
    .sort((a, b) => a.localeCompare(b, "en"))
    .map((code) => `| \`${code}\` | ${explanations[code].join(" | ")} |`);
  return ["| Code | What it means | What to do |", "|-|-|-|", ...rows].join("\n");
}

export const codesPage = () => `<!-- This page is generated. See test/docs/codes.test.ts. -->

# Warnings, errors and notices

Everything that dropfit tells you has a code, and this page lists them all. A [warning](#warnings) says what was left
out, guessed or doubted in work that went ahead. An [error](#errors) says why the work stopped. A [notice](#notices) tells
your webhook what has happened to a project.

Programs should go by the code and the other fields, because the wording of a message may change.

## Warnings

\`\`\`json
{
  "code": "LeakLeftOut",
  "severity": "note",
  "task": "Churn",
  "column": "exit_reason",
  "message": "Left out \\"exit_reason\\": it is blank or constant except where \\"Churn\\" is \\"Yes\\", …",
  "remedy": { "include": ["exit_reason"] }
}
\`\`\`

The fields \`task\`, \`column\` or \`columns\`, \`file\`, \`line\` and \`rows\` are there where they apply. The \`remedy\` is a piece
of recipe: add it to yours to mend the matter, or to override what dropfit did. Where only you can know which way is
right, \`alternatives\` lists other pieces that you could add instead.

### Serious warnings

A serious warning needs a person to look at it. These come first on the terminal, in the report and on the web page.

${tableOf(WARNINGS, (code) => severityOf(code) === "serious")}

### Notes

A note says what dropfit did. You need to act only if you wanted something else.

${tableOf(WARNINGS, (code) => severityOf(code) === "note")}

## Errors

An error has a \`code\` and a \`message\`, which gives the cause and the remedy for your own case. It may also have a \`file\`,
a \`line\` and a \`column\`, and a \`remedy\` or \`alternatives\` as a warning does.

${Object.entries(ERROR_GROUPS)
  .map(([heading, errors]) => `### ${heading}\n\n${tableOf(errors)}`)
  .join("\n\n")}

## Notices

A notice's code is its \`event\`. [Notices](notices.md) explains how to receive them.

### Notices that need a person

${tableOf(NOTICES, (event) => NEEDS_PERSON[event])}

If the webhook cannot be reached after every try, the app's log gets a \`webhook.failed\` line, which needs a person too.

### Other notices

${tableOf(NOTICES, (event) => !NEEDS_PERSON[event])}
`;
