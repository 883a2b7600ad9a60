import { expect, it } from "vitest";
import { findConnection, ownConnection } from "../../src/storage/connection.js";

const urls = { blobUrl: "https://acct.blob.core.windows.net", queueUrl: "https://acct.queue.core.windows.net" };

it.each([
  [
    "DefaultEndpointsProtocol=https;AccountName=acct;AccountKey=a+/b==;EndpointSuffix=core.windows.net",
    { key: "a+/b==" },
  ],
  ['"accountname=acct; accountkey=ab==;"', { key: "ab==" }],
  [
    `BlobEndpoint=${urls.blobUrl}/;QueueEndpoint=${urls.queueUrl}/;SharedAccessSignature=?sv=1&sig=x`,
    { sas: "sv=1&sig=x" },
  ],
])("reads the connection string %s", (AzureWebJobsStorage, secret) => {
  expect(findConnection({ AzureWebJobsStorage })).toEqual({ name: "acct", ...urls, ...secret });
});

it("knows the emulator's standard address", () => {
  const connection = findConnection({ AzureWebJobsStorage: "UseDevelopmentStorage=true" });
  expect(connection?.queueUrl).toBe("http://127.0.0.1:10001/devstoreaccount1");
});

it("signs in by identity given an account's name or its endpoints", () => {
  const byName = findConnection({ AzureWebJobsStorage__accountName: "acct" });
  expect(byName).toEqual({ name: "acct", ...urls, identity: { managed: false } });
  const byEndpoints = findConnection({
    AzureWebJobsStorage__blobServiceUri: `${urls.blobUrl}/`,
    AzureWebJobsStorage__queueServiceUri: `${urls.queueUrl}/`,
    AzureWebJobsStorage__credential: "managedidentity",
    AzureWebJobsStorage__clientId: "id",
  });
  expect(byEndpoints).toEqual({ name: "acct", ...urls, identity: { managed: true, clientId: "id" } });
});

it("says what to set when there is no account, and never repeats a malformed setting", () => {
  expect(() => ownConnection({ AzureWebJobsStorage: "" })).toThrow(/Start `dropfit dev`, or set AzureWebJobsStorage/);
  expect(() => ownConnection({ AzureWebJobsStorage: "AccountKey=SECRET" })).toThrow(
    expect.objectContaining({ code: "BadSetting", message: expect.not.stringContaining("SECRET") }),
  );
});
