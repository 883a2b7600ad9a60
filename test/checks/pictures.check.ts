// `npm run docs:pictures` follows each guide, and saves a picture of the result beside the page.

import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { launchBrowser } from "../support/browser.js";
import { ROOT } from "../support/docs.js";
import { followPage } from "../support/manual.js";

/** `part` selects what is shown, of the project's newest report or else of its web page. */
const PICTURES = [
  { name: "fraud", project: "claims", part: "#verdict" },
  { name: "prices", project: "houses", part: "#verdict" },
  { name: "related-tables", project: "shop", part: "#verdict" },
  { name: "text", project: "tickets", part: "#verdict" },
  { name: "forecasts", project: "sales", part: "#task-0 .figures" },
  { name: "monitoring", project: "watched", part: '[aria-label="Live figures"] .pair', isWebPage: true },
];
const MOST_BYTES = 150_000;

test.each(PICTURES)("the picture of $name", async ({ name, project, part, isWebPage }) => {
  const { url } = await followPage(`docs/${name}.md`, { onTestFinished }, { withApp: true });
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1000, height: 900 } });
  const { runs } = await (await fetch(`${url}/api/runs/${project}`)).json();
  await page.goto(`${url}/api/${isWebPage ? `console#/${project}` : `runs/${project}/${runs[0].version}/report`}`);
  const picture = await page
    .locator(part)
    .first()
    .screenshot({ path: join(ROOT, `docs/${name}.png`) });
  expect(picture.length).toBeLessThan(MOST_BYTES);
});
