// Serves the web page: one document that holds its own script and style, and none of the projects' data.

import type { HttpResponseInit } from "@azure/functions";
import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { once } from "../once.js";
import type { Call } from "./route.js";

const built = (name: string) => readFile(createRequire(import.meta.url).resolve(`#dist/src/console/${name}`), "utf8");
const assets = once(() => Promise.all([built("page.js"), built("style.css")]));

const hashOf = (text: string) => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;

export async function page({ request, app }: Call<unknown>): Promise<HttpResponseInit> {
  const [[script, style], { hasRecipient }] = await Promise.all([assets(), app()]);
  // A report is shown in a frame, which inherits this policy. Its charts need inline styles, and it may run nothing.
  const styles = request.query.has("report")
    ? "style-src 'unsafe-inline'; frame-src blob:"
    : `style-src ${hashOf(style)}`;
  const policy = `default-src 'none'; script-src ${hashOf(script)}; ${styles}; connect-src 'self'; img-src data:`;
  return {
    headers: {
      "content-type": "text/html; charset=utf-8",
      "content-security-policy": `${policy}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'`,
      "referrer-policy": "same-origin",
      "x-content-type-options": "nosniff",
      "cache-control": "no-cache",
    },
    body: `<!doctype html>
<html lang="en"${hasRecipient ? "" : " data-no-recipient"}>
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>dropfit</title>
<link rel="icon" href="data:,">
<style>${style}</style>
<script type="module">${script}</script>
</head>
<body><noscript>This page needs JavaScript.</noscript></body>
</html>
`,
  };
}
