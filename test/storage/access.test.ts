import { describe, expect, it } from "vitest";
import { connectionFor, type Access } from "../../src/storage/access.js";
import { parseLocation, type BlobLocation } from "../../src/storage/location.js";

// Nothing here opens a connection: these are the decisions taken before one is.
const settings = { AzureWebJobsStorage: "AccountName=ours;AccountKey=a2V5", DROPFIT_SAS_PARTNER: "?sig=theirs" };
const user: Access = { settings, defaultContainer: "datasets", trust: "user" };
const request: Access = { ...user, trust: { containers: ["datasets"], accounts: ["Open", "partner"] } };

function decide(text: string, access: Access) {
  const location = parseLocation(text) as BlobLocation;
  return connectionFor(location, location.container ?? access.defaultContainer, access);
}

describe("a request", () => {
  it.each([
    "wasb:///a",
    "abfss://datasets@ours.dfs.core.windows.net/a",
    "https://ours.blob.core.windows.net/datasets/a?sig=x",
  ])("reads %s with our own key", (text) => {
    expect(decide(text, request)).toMatchObject({ blobUrl: "https://ours.blob.core.windows.net", key: "a2V5" });
  });

  it("reads an allow-listed account anonymously, or with the token set for it", () => {
    expect(decide("wasb://data@open/a", request)).toEqual({
      name: "open",
      blobUrl: "https://open.blob.core.windows.net",
    });
    expect(decide("wasb://data@partner/a", request)).toMatchObject({ sas: "sig=theirs" });
  });

  it.each([
    ["wasbs://models@ours/a", /container "models"/],
    ["wasbs://datasets@other/a", /DROPFIT_ALLOWED_ACCOUNTS/],
    ["https://open.blob.core.windows.net.example/data/a", /a host other than/],
    ["http://127.0.0.1:1/ours/datasets/a", /a host other than/],
    ["wasbs://data@open/a?sig=x", /DROPFIT_SAS_OPEN/],
  ])("cannot name %s", (text, message) => {
    expect(() => decide(text, request)).toThrow(message);
  });
});

it.each([
  "wasbs://data@other/a",
  "https://ours.blob.core.windows.net.example/data/a",
  "http://127.0.0.1:1/ours/data/a",
])("sends neither our key nor our identity to %s", (text) => {
  for (const settings of [user.settings, { AzureWebJobsStorage__accountName: "ours" }]) {
    const { key, sas, identity } = decide(text, { ...user, settings });
    expect([key, sas, identity]).toEqual([undefined, undefined, undefined]);
  }
});
