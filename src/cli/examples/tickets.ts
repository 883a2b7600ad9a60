// Generates support tickets, each with the team that it went to.

import { csvOf, generate, without, type Files } from "./rows.js";

const COMPLAINTS = {
  billing: [
    "I was charged twice for my order",
    "the invoice shows the wrong amount",
    "my refund has not arrived",
    "the discount is missing from my bill",
    "you took a payment after I cancelled",
    "my card was declined at the checkout",
  ],
  delivery: [
    "my parcel has not arrived",
    "the courier left the box in the rain",
    "tracking has not moved for a week",
    "my order went to the wrong address",
    "one item is missing from the parcel",
    "the driver never rang the bell",
  ],
  technical: [
    "the app crashes when I open my order",
    "I cannot log in to my account",
    "the link to reset my password has expired",
    "the checkout page shows an error",
    "the site is very slow on my phone",
    "the latest update lost my settings",
  ],
};
const OPENINGS = ["Hello,", "Good morning,", "Sorry to bother you, but", "Once again", "Since yesterday", "Help,"];
const CLOSINGS = ["Please sort it out.", "Thank you.", "Can someone call me?", "This is urgent.", "What should I do?"];

function generateTickets(count: number, first: number) {
  return generate(count, first, (number, { random, oneOf }) => {
    const [team, own] = oneOf(Object.entries(COMPLAINTS));
    const complaints = [oneOf(own)];
    // Some tickets mention a second matter, which may be another team's, so no model can get them all right.
    if (random() < 0.4) complaints.splice(oneOf([0, 1]), 0, oneOf(Object.values(COMPLAINTS).flat()));
    return {
      ticket_id: `T${String(number).padStart(4, "0")}`,
      channel: oneOf(["mail", "chat", "form"]),
      message: `${oneOf(OPENINGS)} ${complaints.join(" and ")}. ${oneOf(CLOSINGS)}`,
      team,
    };
  });
}

export function ticketFiles(): Files {
  return {
    "tickets.csv": csvOf(generateTickets(1200, 1)),
    "new-tickets.csv": csvOf(without(generateTickets(5, 2001), "team")),
  };
}
