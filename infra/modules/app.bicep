param name string
param location string
param instanceMemoryMB int
param maximumInstanceCount int
param allowedAccounts string
@secure()
param sasTokens string
param identityAccounts string
param hierarchicalNamespace bool
param nodeVersion string
@secure()
param webhookUrl string
param webhookFormat string
param alertEmail string

resource identity 'Microsoft.ManagedIdentity/userAssignedIdentities@2024-11-30' existing = { name: '${name}-app' }
resource insights 'Microsoft.Insights/components@2020-02-02' existing = { name: name }

var blobEndpoint = 'https://${name}.blob.${environment().suffixes.storage}'
var queueEndpoint = 'https://${name}.queue.${environment().suffixes.storage}'

resource plan 'Microsoft.Web/serverfarms@2025-03-01' = {
  name: name
  location: location
  kind: 'functionapp'
  sku: { name: 'FC1', tier: 'FlexConsumption' }
  properties: { reserved: true }
}

resource site 'Microsoft.Web/sites@2025-03-01' = {
  name: name
  location: location
  kind: 'functionapp,linux'
  tags: { 'azd-service-name': 'app' }
  identity: { type: 'UserAssigned', userAssignedIdentities: { '${identity.id}': {} } }
  properties: {
    serverFarmId: plan.id
    httpsOnly: true
    functionAppConfig: {
      runtime: { name: 'node', version: nodeVersion }
      scaleAndConcurrency: { instanceMemoryMB: instanceMemoryMB, maximumInstanceCount: maximumInstanceCount }
      deployment: {
        storage: {
          type: 'blobContainer'
          value: '${blobEndpoint}/deployments'
          authentication: { type: 'UserAssignedIdentity', userAssignedIdentityResourceId: identity.id }
        }
      }
    }
    siteConfig: {
      minTlsVersion: '1.2'
      appSettings: [
        { name: 'AzureWebJobsStorage__blobServiceUri', value: blobEndpoint }
        { name: 'AzureWebJobsStorage__queueServiceUri', value: queueEndpoint }
        { name: 'AzureWebJobsStorage__credential', value: 'managedidentity' }
        { name: 'AzureWebJobsStorage__clientId', value: identity.properties.clientId }
        { name: 'APPLICATIONINSIGHTS_CONNECTION_STRING', value: insights.properties.ConnectionString }
        {
          name: 'APPLICATIONINSIGHTS_AUTHENTICATION_STRING'
          value: 'ClientId=${identity.properties.clientId};Authorization=AAD'
        }
        { name: 'DROPFIT_SWEEP_SCHEDULE', value: '0 */5 * * * *' }
        { name: 'DROPFIT_ALLOWED_ACCOUNTS', value: allowedAccounts }
        { name: 'DROPFIT_IDENTITY_ACCOUNTS', value: identityAccounts }
        { name: 'DROPFIT_SAS_TOKENS', value: sasTokens }
        { name: 'DROPFIT_HIERARCHICAL_NAMESPACE', value: hierarchicalNamespace ? 'true' : 'false' }
        { name: 'DROPFIT_WEBHOOK_URL', value: webhookUrl }
        { name: 'DROPFIT_WEBHOOK_FORMAT', value: webhookFormat }
        { name: 'DROPFIT_ALERT_EMAIL', value: alertEmail }
        // Node may see the whole machine, not the instance's share of it.
        { name: 'DROPFIT_INSTANCE_MEMORY_MB', value: string(instanceMemoryMB) }
        { name: 'DROPFIT_SCRATCH_MB', value: '750' }
        { name: 'DROPFIT_THREADS', value: string(instanceMemoryMB / 2048) }
        // Empty leaves the app's own default in force.
        { name: 'DROPFIT_STALL_SECONDS', value: '' }
        { name: 'DROPFIT_QUIET_SECONDS', value: '' }
        { name: 'DROPFIT_LOG_DAYS', value: '' }
        { name: 'DROPFIT_SLICE_BYTES', value: '' }
        { name: 'DROPFIT_SMALL_RUN_WORK', value: '' }
      ]
    }
  }
}

output hostName string = site.properties.defaultHostName
