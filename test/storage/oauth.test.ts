import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { generate } from "selfsigned";
import { expect, it, onTestFinished } from "vitest";
import { FREE_PORTS, startAzurite } from "../../src/local/azurite.js";
import { built } from "../support/built.js";
import { tempFolder } from "../support/temp-folder.js";

/** Azurite checks a token's issuer, audience and times, but not its signature. */
function tokenFor(aud: string): string {
  const now = Math.floor(Date.now() / 1000);
  const claims = { aud, iss: "https://sts.windows.net/tenant/", iat: now - 60, nbf: now - 60, exp: now + 3600 };
  const parts = [{ alg: "HS256", typ: "JWT" }, claims, "unsigned"];
  return parts.map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
}

it("reaches blobs and queues by bearer token over HTTPS, and sends the token to no other account unless it is listed", async () => {
  const folder = tempFolder();
  const [cert, key] = [join(folder, "cert.pem"), join(folder, "key.pem")];
  const pems = await generate([{ name: "commonName", value: "localhost" }], {
    algorithm: "sha256",
    extensions: [{ name: "subjectAltName", altNames: [{ type: 7, ip: "127.0.0.1" }] }],
  });
  writeFileSync(cert, pems.cert);
  writeFileSync(key, pems.private);
  const azurite = await startAzurite({
    folder,
    ports: FREE_PORTS,
    flags: ["--oauth", "basic", "--cert", cert, "--key", key],
  });
  onTestFinished(() => azurite.stop());

  const settings = {
    AzureWebJobsStorage__blobServiceUri: `https://127.0.0.1:${azurite.ports.blob}/devstoreaccount1`,
    AzureWebJobsStorage__queueServiceUri: `https://127.0.0.1:${azurite.ports.queue}/devstoreaccount1`,
  };
  // A process of its own, because Node reads the certificates that it trusts only at start-up.
  const client = `
    import { openAccount } from "${built("storage/account")}";
    import { locateFiles } from "${built("storage/locate")}";
    const settings = ${JSON.stringify(settings)};
    const scopes = new Set();
    const giving = (token) => ({
      getToken: async ([scope]) => (scopes.add(scope), { token, expiresOnTimestamp: Date.now() + 3600_000 }),
    });
    const credential = giving("${tokenFor("https://storage.azure.com")}");
    const codeOf = (work) => work.then(() => "accepted", (error) => error.code);

    const account = openAccount(settings, { credential });
    await account.create(["datasets"], ["steps"]);
    await account.container("datasets").write("taxi/a.csv", "by token");
    await account.queue("steps").send({ step: 1 });
    const access = { settings, credential, defaultContainer: "datasets", trust: "user" };
    const { store, entries } = await locateFiles("wasb:///taxi", access);
    const elsewhere = { ...access, settings: { AzureWebJobsStorage__blobServiceUri: "https://127.0.0.1:1/other" } };
    const listing = (accounts, trust) => ({
      ...elsewhere,
      trust,
      settings: { ...elsewhere.settings, DROPFIT_IDENTITY_ACCOUNTS: accounts },
    });
    const request = { containers: [], accounts: [] };
    const listed = await locateFiles(store.describe(""), listing(settings.AzureWebJobsStorage__blobServiceUri, request));
    const misdirected = openAccount(settings, { credential: giving("${tokenFor("https://other.example")}") });
    console.log(JSON.stringify({
      blob: String((await store.read(entries[0].path)).bytes),
      message: (await (await account.queueClient("steps")).peekMessages()).peekedMessageItems[0].messageText,
      asAnotherAccount: await codeOf(locateFiles(store.describe("a.csv"), elsewhere)),
      asListedAccount: String((await listed.store.read(listed.entries[0].path)).bytes),
      besideListedAccount: await codeOf(locateFiles(store.describe("a.csv"), listing("teamlake", "user"))),
      wrongAudience: await codeOf(misdirected.container("datasets").read("taxi/a.csv")),
      scopes: [...scopes],
    }));`;
  const { stdout } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", client], {
    env: { ...process.env, NODE_EXTRA_CA_CERTS: cert },
  });

  expect(JSON.parse(stdout)).toEqual({
    blob: "by token",
    message: '{"step":1}',
    asAnotherAccount: "AccessDenied",
    asListedAccount: "by token",
    besideListedAccount: "AccessDenied",
    wrongAudience: "AccessDenied",
    scopes: ["https://storage.azure.com/.default"],
  });
});
