targetScope = 'subscription'

@description('Names the resource group, and keeps one deployment apart from another.')
@minLength(1)
@maxLength(64)
param environmentName string

@description('A region that offers the Flex Consumption plan.')
param location string

@description('Memory of each instance. 2048 comes with one core, 4096 with two.')
@allowed([2048, 4096])
param instanceMemoryMB int = 4096

@description('The most instances that each function may scale out to.')
@minValue(1)
@maxValue(1000)
param maximumInstanceCount int = 40

@description('The object id of someone who should be able to drop files and read results. Empty for nobody.')
param principalId string = ''

@description('The object id of a group, or of someone else, with the same rights. azd sets principalId to whoever runs it.')
param teamId string = ''

@description('The name of the Event Grid system topic that the storage account has already, if another service made one.')
param systemTopicName string = ''

@description('Receives each notice. Empty for none.')
@secure()
param webhookUrl string = ''

@description('What the webhook is sent: a CloudEvent, plain JSON, or a message for Teams or Slack.')
@allowed(['cloudevents', 'json', 'teams', 'slack'])
param webhookFormat string = 'cloudevents'

@description('Other storage accounts that requests may read from, separated by commas.')
param allowedAccounts string = ''

@description('Other storage accounts, or onelake, that are read with the identity of the app, separated by commas.')
param identityAccounts string = ''

@description('SAS tokens for other accounts, each written as account=token, separated by spaces.')
@secure()
param sasTokens string = ''

@description('Makes the storage account a data lake, which abfss:// can write to. Choose it before the first deployment.')
param hierarchicalNamespace bool = false

@description('The major version of Node that runs the app. Flex Consumption must offer it.')
param nodeVersion string = '22'

@description('Where to send the alert on whatever needs a person. If empty, the alert shows only in Azure Monitor.')
param alertEmail string = ''

var name = 'dropfit${uniqueString(subscription().id, environmentName, location)}'
var nobodyIsTold = 'No e-mail address or webhook is set, so nobody is told when a model is held or a run fails. Set DROPFIT_ALERT_EMAIL or DROPFIT_WEBHOOK_URL with azd env set, and deploy again.'

resource group 'Microsoft.Resources/resourceGroups@2025-04-01' = {
  name: 'rg-${environmentName}'
  location: location
  tags: { 'azd-env-name': environmentName }
}

module storage 'modules/storage.bicep' = {
  scope: group
  params: {
    name: name
    location: location
    systemTopicName: systemTopicName
    hierarchicalNamespace: hierarchicalNamespace
  }
}

module monitoring 'modules/monitoring.bicep' = {
  scope: group
  params: { name: name, location: location, alertEmail: alertEmail }
}

module access 'modules/access.bicep' = {
  scope: group
  params: { name: name, location: location, people: filter(union([principalId], [teamId]), id => !empty(id)) }
  dependsOn: [storage, monitoring]
}

module app 'modules/app.bicep' = {
  scope: group
  params: {
    name: name
    location: location
    instanceMemoryMB: instanceMemoryMB
    maximumInstanceCount: maximumInstanceCount
    allowedAccounts: allowedAccounts
    identityAccounts: identityAccounts
    sasTokens: sasTokens
    hierarchicalNamespace: hierarchicalNamespace
    nodeVersion: nodeVersion
    webhookUrl: webhookUrl
    webhookFormat: webhookFormat
    alertEmail: alertEmail
  }
  dependsOn: [access]
}

module events 'modules/events.bicep' = {
  scope: group
  params: {
    name: name
    topicName: empty(systemTopicName) ? name : systemTopicName
    hierarchicalNamespace: hierarchicalNamespace
  }
  // Event Grid tries its roles as it subscribes, and new roles take a while to spread. Coming last gives them time.
  dependsOn: [app]
}

output AZURE_RESOURCE_GROUP string = group.name
output FUNCTION_APP string = name
output STORAGE_ACCOUNT string = name
output API_URL string = 'https://${app.outputs.hostName}/api'

@description('Give this principal a role on the accounts in identityAccounts.')
output APP_PRINCIPAL_ID string = access.outputs.appPrincipalId

// The template cannot print, so azure.yaml prints this. Only whether the webhook is set can be read from it.
#disable-next-line outputs-should-not-contain-secrets
output NOTICES_WARNING string = empty(alertEmail) && empty(webhookUrl) ? nobodyIsTold : ''
