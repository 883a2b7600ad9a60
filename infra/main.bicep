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

@description('Receives each notice as a CloudEvent. Empty for none.')
@secure()
param webhookUrl string = ''

@description('Other storage accounts that requests may read from, separated by commas.')
param allowedAccounts string = ''

@description('Where to send the alert on whatever needs a person. If empty, the alert shows only in Azure Monitor.')
param alertEmail string = ''

var name = 'dropfit${uniqueString(subscription().id, environmentName, location)}'

resource group 'Microsoft.Resources/resourceGroups@2025-04-01' = {
  name: 'rg-${environmentName}'
  location: location
  tags: { 'azd-env-name': environmentName }
}

module storage 'modules/storage.bicep' = {
  scope: group
  params: { name: name, location: location, systemTopicName: systemTopicName }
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
    webhookUrl: webhookUrl
  }
  dependsOn: [access]
}

module events 'modules/events.bicep' = {
  scope: group
  params: { name: name, topicName: empty(systemTopicName) ? name : systemTopicName }
  // Event Grid tries its roles as it subscribes, and new roles take a while to spread. Coming last gives them time.
  dependsOn: [app]
}

output AZURE_RESOURCE_GROUP string = group.name
output FUNCTION_APP string = name
output STORAGE_ACCOUNT string = name
output API_URL string = 'https://${app.outputs.hostName}/api'
