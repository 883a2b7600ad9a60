import { expect, test } from "vitest";
import { payloadOf } from "../../../src/service/notices/payloads.js";

const API = "https://app.example/api";
const MARKUP =
  "<!channel> <at>all</at> [pay](https://a.example) <https://a.example|b> *c* & {{DATE(2026-01-01T00:00:00Z)}}";
const notice = {
  event: "model.held",
  project: "R&D|<b>",
  task: "_price_",
  message: MARKUP,
  command: "dropfit promote 'R&D|<b>'",
  needsPerson: true,
  id: "1",
  time: "2026-01-01T00:00:00.000Z",
} as const;
const url = `${API}/console#/R%26D%7C%3Cb%3E`;
const PARAGRAPHS = ["Project: R&D|<b>, task: _price_", MARKUP, "To serve it: dropfit promote 'R&D|<b>'"];

test("plain JSON and a CloudEvent hold the notice as it is, and the address of its project's page", () => {
  expect(payloadOf("json", notice, API)).toEqual({ type: "application/json", body: { ...notice, url } });
  expect(payloadOf("cloudevents", notice, API).body).toMatchObject({ id: "1", data: { message: MARKUP, url } });
});

test("Teams gets a card whose users' text is all in runs, which read no Markdown", () => {
  const { type, attachments } = payloadOf("teams", notice, API).body;
  const [{ contentType, content }] = attachments;
  expect([type, contentType]).toEqual(["message", "application/vnd.microsoft.card.adaptive"]);
  const [title, ...blocks] = content.body;
  expect(title.text).toBe("A new model needs your decision");
  expect(blocks.map(({ inlines }) => inlines.map(({ text }) => text).join(""))).toEqual(PARAGRAPHS);
  for (const run of blocks.flatMap(({ inlines }) => inlines))
    expect(run).toEqual({ type: "TextRun", text: expect.not.stringContaining("{{DATE") });
  expect(content.actions).toMatchObject([{ type: "Action.OpenUrl", url }]);
  expect(content).not.toHaveProperty("msteams");
});

test("Slack gets users' text only as escaped plain text, and one link", () => {
  const { text, blocks } = payloadOf("slack", notice, API).body;
  expect(text).toBe("dropfit: A new model needs your decision");
  expect(blocks.at(-1).text).toMatchObject({ type: "mrkdwn", text: `<${url}|Open the project>` });
  const texts = blocks.slice(1, -1).map((block) => block.text);
  for (const own of texts)
    expect(own).toEqual({ type: "plain_text", emoji: false, text: expect.not.stringMatching(/[<>]/) });
  const shown = texts.map((own) => own.text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&"));
  expect(shown).toEqual(PARAGRAPHS);
});

test("a message that escaping makes too long for Slack is cut between entities", () => {
  const { text } = payloadOf("slack", { ...notice, message: "&".repeat(2000) }, API).body.blocks[2].text;
  expect(text).toBe(`${"&amp;".repeat(599)}…`);
});
