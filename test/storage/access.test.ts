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
    ["wasbs://data@open/a?sig=x", /open=<token> to the DROPFIT_SAS_TOKENS/],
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

describe("a list of SAS tokens", () => {
  const listing = (DROPFIT_SAS_TOKENS: string): Access => ({ ...user, settings: { DROPFIT_SAS_TOKENS } });

  it("gives each account its own token, and no other", () => {
    const access = listing("Partner=sv=1&spr=https,http&sig=a%3D=  open=?sig=b");
    const tokens = ["partner", "open", "other", "tokens"].map((name) => decide(`wasbs://data@${name}/a`, access).sas);
    expect(tokens).toEqual(["sv=1&spr=https,http&sig=a%3D=", "sig=b", undefined, undefined]);
  });

  it("is refused, without being quoted, if a token has no account", () => {
    expect(() => decide("wasbs://data@open/a", listing("sv=1&sig=SECRET"))).toThrow(/^(?!.*SECRET).*cannot be read/);
  });
});

describe("the app's identity", () => {
  const listing = (accounts: string): Access => ({
    ...request,
    settings: {
      AzureWebJobsStorage__accountName: "ours",
      AzureWebJobsStorage__credential: "managedidentity",
      AzureWebJobsStorage__clientId: "app",
      DROPFIT_IDENTITY_ACCOUNTS: accounts,
    },
  });
  const access = listing("TeamLake, onelake,https://other.dfs.core.windows.net/");

  it.each([
    "abfss://data@teamlake.dfs.core.windows.net/a",
    "http://teamlake.blob.core.windows.net/data/a",
    "wasbs://data@other/a",
    "abfss://Sales@onelake.dfs.fabric.microsoft.com/Shop.Lakehouse/Tables/a",
    "https://westus-onelake.blob.fabric.microsoft.com/Sales/Shop.Lakehouse/Files/a",
  ])("goes to the listed %s, over HTTPS", (text) => {
    const identity = { managed: true, clientId: "app" };
    expect(decide(text, access)).toMatchObject({ blobUrl: expect.stringMatching(/^https:/), identity });
  });

  it.each([
    "wasbs://data@open/a",
    "wasbs://data@teamlake2/a",
    "wasbs://data@teamlake.blob.core.chinacloudapi.cn/a",
    "https://teamlake.blob.core.windows.net.example/data/a",
    "https://onelake.blob.core.windows.net/data/a",
    "https://onelake.dfs.fabric.microsoft.com.example/data/a",
    "wasbs://data@teamlake/a?sig=x",
  ])("does not go to %s", (text) => {
    expect(decide(text, { ...access, trust: "user" }).identity).toBeUndefined();
  });

  it("opens no more of our own account to a request", () => {
    expect(() => decide("wasbs://models@ours/a", listing("ours"))).toThrow(/container "models"/);
  });

  it.each(["*", "http://127.0.0.1:1/lake", "https://teamlake.dfs.core.windows.net/data"])(
    "cannot be given to %s",
    (entry) => {
      expect(() => decide("wasbs://data@open/a", listing(entry))).toThrow(/holds something that is no account/);
    },
  );
});
