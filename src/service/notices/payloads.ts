// Writes a notice in each of the webhook's formats. Names and messages come from users, so in a chat message they go
// only where the chat shows text as it is: they can make no mention, link or markup.

import { HEADLINES, type ProjectNotice, type WebhookFormat } from "./notice.js";

export interface Payload {
  /** The media type. */
  type: string;
  body: object;
}

/** `url` is the project's page. */
type LinkedNotice = ProjectNotice & { url: string };

const LINK_TEXT = "Open the project";
/** Slack refuses a whole message if one of its texts is longer. */
const LONGEST_SLACK_TEXT = 3000;

const PAYLOADS: Record<WebhookFormat, (notice: LinkedNotice, apiUrl: string) => Payload> = {
  cloudevents: (notice, apiUrl) => ({ type: "application/cloudevents+json", body: cloudEventOf(notice, apiUrl) }),
  json: (notice) => ({ type: "application/json", body: notice }),
  teams: (notice) => ({ type: "application/json", body: teamsMessageOf(notice) }),
  slack: (notice) => ({ type: "application/json", body: slackMessageOf(notice) }),
};

export function payloadOf(format: WebhookFormat, notice: ProjectNotice, apiUrl: string): Payload {
  return PAYLOADS[format]({ ...notice, url: `${apiUrl}/console#/${encodeURIComponent(notice.project)}` }, apiUrl);
}

function cloudEventOf({ id, time, ...data }: LinkedNotice, source: string): object {
  const [type, subject] = [`dropfit.${data.event}`, data.project];
  return { specversion: "1.0", id, source, type, subject, time, datacontenttype: "application/json", data };
}

function paragraphsOf({ project, task, message, command, outputUrl }: LinkedNotice): string[] {
  return [
    task === undefined ? `Project: ${project}` : `Project: ${project}, task: ${task}`,
    message,
    command && `To serve it: ${command}`,
    outputUrl && `Predictions: ${outputUrl}`,
  ].filter((text): text is string => Boolean(text));
}

/** An Adaptive Card. A TextBlock reads Markdown and a TextRun does not. A mention would need `msteams.entities`. */
function teamsMessageOf(notice: LinkedNotice): object {
  const color = notice.needsPerson ? "Attention" : "Default";
  const title = { type: "TextBlock", text: HEADLINES[notice.event], weight: "Bolder", color, wrap: true };
  const paragraphs = paragraphsOf(notice).map((paragraph) => ({
    type: "RichTextBlock",
    // A run does evaluate {{DATE(…)}} and {{TIME(…)}}, unless their braces fall in two runs.
    inlines: paragraph.split(/(?<=\{)(?=\{(?:DATE|TIME))/).map((text) => ({ type: "TextRun", text })),
  }));
  const content = {
    $schema: "http://adaptivecards.io/schemas/adaptive-card.json",
    type: "AdaptiveCard",
    version: "1.2",
    body: [title, ...paragraphs],
    actions: [{ type: "Action.OpenUrl", title: LINK_TEXT, url: notice.url }],
  };
  return {
    type: "message",
    attachments: [{ contentType: "application/vnd.microsoft.card.adaptive", contentUrl: null, content }],
  };
}

/** Slack finds links in the top `text` and in `mrkdwn`, so those hold only our own words. */
function slackMessageOf(notice: LinkedNotice): object {
  const headline = HEADLINES[notice.event];
  const plain = (text: string) => ({ type: "plain_text", text: escapeForSlack(text), emoji: false });
  return {
    text: `dropfit: ${headline}`,
    blocks: [
      { type: "header", text: plain(headline) },
      ...paragraphsOf(notice).map((paragraph) => ({ type: "section", text: plain(paragraph) })),
      // A button would need a Slack app that answers its clicks.
      { type: "section", text: { type: "mrkdwn", text: `<${notice.url}|${LINK_TEXT}>`, verbatim: true } },
    ],
    unfurl_links: false,
  };
}

function escapeForSlack(text: string): string {
  const escaped = text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  if (escaped.length <= LONGEST_SLACK_TEXT) return escaped;
  // The cut must not leave half an entity or half a character.
  return `${escaped.slice(0, LONGEST_SLACK_TEXT - 1).replace(/&\w*$|\p{Cs}$/u, "")}…`;
}
