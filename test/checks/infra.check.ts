import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { parse } from "yaml";
import { CONTAINERS, poisonQueueOf, QUEUES, WATCHED_CONTAINERS } from "../../src/service/resources.js";
import { SETTINGS } from "../../src/settings.js";
import { findConnection } from "../../src/storage/connection.js";
import { findBicep } from "./bicep.js";

const bicep = findBicep();
if (!bicep) {
  const rule = "!".repeat(100);
  console.warn(
    `${rule}\nSKIPPED: infra/ WAS NOT CHECKED. There is no bicep on the PATH, and NuGet gave none.\n${rule}`,
  );
}

const DEPLOYER = "11111111-1111-1111-1111-111111111111";
const TEAM = "22222222-2222-2222-2222-222222222222";
const PARAMETERS = `using 'main.bicep'
param environmentName = 'check'
param location = 'westeurope'
param instanceMemoryMB = 2048
param maximumInstanceCount = 7
param principalId = '${DEPLOYER}'
param teamId = '${TEAM}'
param systemTopicName = 'made-by-defender'
`;
const LAKE_PARAMETERS = `${PARAMETERS}
param hierarchicalNamespace = true
param nodeVersion = '24'
param identityAccounts = 'teamlake,onelake'
param sasTokens = 'partner=sv=1&sig=a'
param alertEmail = 'team@example.com'
param webhookFormat = 'teams'
`;

const readJson = (file: string) => JSON.parse(readFileSync(file, "utf8"));

describe.skipIf(!bicep)("the template", () => {
  let folder: string;
  let resources: ReturnType<typeof readJson>[];
  let outputs: ReturnType<typeof readJson>;

  /** Bicep prints its warnings to standard error, and exits with 0 all the same. */
  function run(...args: string[]) {
    const { status, stderr } = spawnSync(bicep ?? "", args, { cwd: folder, encoding: "utf8" });
    return { status, stderr };
  }

  // A snapshot is the compiled template with its loops and expressions worked out, without any call to Azure.
  function takeSnapshot(parameters: string) {
    writeFileSync(join(folder, "check.bicepparam"), parameters);
    const scope = ["--subscription-id", "00000000-0000-0000-0000-000000000000", "--location", "westeurope"];
    expect(run("snapshot", "check.bicepparam", "--mode", "overwrite", ...scope)).toMatchObject({ status: 0 });
    ({ predictedResources: resources, outputs } = readJson(join(folder, "check.snapshot.json")));
  }

  beforeAll(() => {
    folder = mkdtempSync(join(tmpdir(), "dropfit-infra-"));
    cpSync("infra", folder, { recursive: true });
    takeSnapshot(PARAMETERS);
  });
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  const all = (type: string) => resources.filter((resource) => resource.type.endsWith(`/${type}`));
  const namesOf = (type: string) => all(type).map((resource) => basename(resource.name));
  const propertiesOf = (type: string) => all(type)[0].properties;
  const appSettings = () =>
    Object.fromEntries(
      propertiesOf("sites").siteConfig.appSettings.map(({ name, value }: Record<string, string>) => [name, value]),
    );

  it.each(["build", "lint"])("passes bicep %s with no warning", (command) => {
    expect(run(command, "main.bicep")).toEqual({ status: 0, stderr: "" });
  });

  it("provisions every container and queue that the code uses", () => {
    const queues = Object.values(QUEUES).flatMap((queue) => [queue, poisonQueueOf(queue)]);
    expect(namesOf("containers")).toEqual(expect.arrayContaining([...CONTAINERS]));
    expect(namesOf("queues").sort()).toEqual(queues.sort());
  });

  it("has every setting that the code reads, and none of ours that it does not", () => {
    const ours = Object.keys(appSettings()).filter((name) => name.startsWith("DROPFIT_"));
    expect(ours.sort()).toEqual(Object.values(SETTINGS).sort());
  });

  it("sets what the code needs to sign in to storage as the app's identity", () => {
    const unresolved = {
      AzureWebJobsStorage__blobServiceUri: "https://blobs.example",
      AzureWebJobsStorage__queueServiceUri: "https://queues.example",
    };
    expect(Object.keys(appSettings())).toEqual(expect.arrayContaining(Object.keys(unresolved)));
    expect(findConnection({ ...appSettings(), ...unresolved })).toMatchObject({
      queueUrl: "https://queues.example",
      identity: { managed: true, clientId: expect.stringMatching(/-app'.*\.clientId/) },
    });
  });

  it("runs Node 22 on Flex Consumption, at the size asked for, and tells the code that size", () => {
    expect(all("serverfarms")[0].sku.name).toBe("FC1");
    expect(propertiesOf("sites").functionAppConfig).toMatchObject({
      runtime: { name: "node", version: "22" },
      scaleAndConcurrency: { instanceMemoryMB: 2048, maximumInstanceCount: 7 },
    });
    expect(appSettings()).toMatchObject({ [SETTINGS.instanceMemoryMB]: "2048", [SETTINGS.threads]: "1" });
  });

  it("uses no key, allows no public blob, and keeps what is deleted for a while", () => {
    expect(propertiesOf("storageAccounts")).toMatchObject({
      allowSharedKeyAccess: false,
      allowBlobPublicAccess: false,
      minimumTlsVersion: "TLS1_2",
    });
    expect(propertiesOf("blobServices").deleteRetentionPolicy.enabled).toBe(true);
    expect(JSON.stringify(resources)).not.toMatch(/listKeys/i);
  });

  it("expires intermediate blobs, and nothing else", () => {
    expect(propertiesOf("managementPolicies").policy.rules).toMatchObject([
      { definition: { filters: { prefixMatch: ["work/"] } } },
    ]);
  });

  it("delivers uploads to the watched containers to our queue, by identity, with dead letters", () => {
    const subscriptions = all("eventSubscriptions").map((subscription) => subscription.properties);
    expect(subscriptions.map(({ filter }) => filter.subjectBeginsWith)).toEqual(
      WATCHED_CONTAINERS.map((container) => `/blobServices/default/containers/${container}/blobs/`),
    );
    for (const { deliveryWithResourceIdentity: delivery, deadLetterWithResourceIdentity: dead } of subscriptions) {
      expect(delivery.destination.properties.queueName).toBe(QUEUES.events);
      expect(namesOf("containers")).toContain(dead.deadLetterDestination.properties.blobContainerName);
      expect(all("systemTopics")[0].identity.userAssignedIdentities).toHaveProperty([
        delivery.identity.userAssignedIdentity,
      ]);
    }
  });

  it("subscribes to the one system topic, under the name that it has already", () => {
    expect(namesOf("systemTopics")).toEqual(["made-by-defender"]);
    expect(all("eventSubscriptions").map(({ name }) => name)).toEqual(
      WATCHED_CONTAINERS.map((container) => `made-by-defender/${container}`),
    );
  });

  it("grants each principal these roles and no more", () => {
    const rolesOf = (principal: string) =>
      all("roleAssignments")
        .filter(({ properties }) => properties.principalId.includes(principal))
        .map(({ properties }) => basename(properties.roleDefinitionId).slice(0, 8));
    const [blobOwner, blobContributor] = ["b7e6dc6d", "ba92f5b4"];
    const [queueContributor, queueSender, metricsPublisher] = ["974c5e8b", "c6a89b2d", "3913510d"];
    expect(rolesOf("-app'")).toEqual([blobOwner, queueContributor, metricsPublisher]);
    expect(rolesOf("-events'")).toEqual([queueSender, blobContributor]);
    expect(rolesOf(DEPLOYER)).toEqual([blobContributor]);
    expect(rolesOf(TEAM)).toEqual([blobContributor]);
    expect(all("roleAssignments")).toHaveLength(7);
  });

  it("alerts on the notices that need a person", () => {
    expect(propertiesOf("scheduledQueryRules").criteria.allOf[0].query).toContain("where tobool(entry.needsPerson)");
  });

  it("has the service and the parameters that azd names", () => {
    const { services } = parse(readFileSync("azure.yaml", "utf8"));
    expect(Object.keys(services)).toEqual([all("sites")[0].tags["azd-service-name"]]);
    const declared = [...readFileSync("infra/main.bicep", "utf8").matchAll(/^param (\w+)/gm)].map(([, name]) => name);
    expect(Object.keys(readJson("infra/main.parameters.json").parameters).sort()).toEqual(declared.sort());
  });

  const eventTypes = () =>
    all("eventSubscriptions").map(({ properties }) => properties.filter.includedEventTypes.join());

  it("says nothing of a hierarchical namespace by default, which an existing account would refuse", () => {
    expect(propertiesOf("storageAccounts")).not.toHaveProperty("isHnsEnabled");
    expect(new Set(eventTypes())).toEqual(new Set(["Microsoft.Storage.BlobCreated"]));
  });

  it("outputs the app's principal, and warns through azd's hook that nobody gets notices", () => {
    expect(outputs.APP_PRINCIPAL_ID).toMatch(/appPrincipalId|-app'.*principalId/);
    const { run: script } = parse(readFileSync("azure.yaml", "utf8")).hooks.postdeploy.posix;
    const printed = (NOTICES_WARNING: string) =>
      spawnSync("/bin/sh", ["-ec", script], { env: { NOTICES_WARNING }, encoding: "utf8" });
    expect(printed(outputs.NOTICES_WARNING).stdout).toMatch(/^Warning: .*nobody is told when a model is held/);
    expect(printed("")).toMatchObject({ status: 0, stdout: "" });
  });

  describe("for a lake", () => {
    beforeAll(() => takeSnapshot(LAKE_PARAMETERS));

    it("has a hierarchical namespace, and hears of renamed files", () => {
      expect(propertiesOf("storageAccounts").isHnsEnabled).toBe(true);
      expect(new Set(eventTypes())).toEqual(new Set(["Microsoft.Storage.BlobCreated,Microsoft.Storage.BlobRenamed"]));
    });

    it("passes on its parameters, and keeps the secret ones secure", () => {
      expect(propertiesOf("sites").functionAppConfig.runtime.version).toBe("24");
      expect(outputs.NOTICES_WARNING).toBe("");
      expect(appSettings()).toMatchObject({
        [SETTINGS.hierarchicalNamespace]: "true",
        [SETTINGS.identityAccounts]: "teamlake,onelake",
        [SETTINGS.webhookFormat]: "teams",
        [SETTINGS.alertEmail]: "team@example.com",
        // A snapshot never works out a secure parameter.
        [SETTINGS.sasTokens]: "[parameters('sasTokens')]",
      });
    });
  });
});
