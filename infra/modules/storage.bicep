@minLength(3)
param name string
param location string
param systemTopicName string
param hierarchicalNamespace bool

var appContainers = ['datasets', 'models', 'inbox', 'outcomes', 'predictions', 'work', 'state']
var platformContainers = ['deployments', 'dead-letters']
var queues = flatten(map(['blob-events', 'steps', 'batches', 'notices'], queue => [queue, '${queue}-poison']))

resource account 'Microsoft.Storage/storageAccounts@2025-06-01' = {
  name: name
  location: location
  kind: 'StorageV2'
  sku: { name: 'Standard_LRS' }
  properties: {
    allowSharedKeyAccess: false
    allowBlobPublicAccess: false
    defaultToOAuthAuthentication: true
    supportsHttpsTrafficOnly: true
    minimumTlsVersion: 'TLS1_2'
    // Azure refuses even `false` for an account that was made without this property, so it is left out.
    ...(hierarchicalNamespace ? { isHnsEnabled: true } : {})
  }

  resource blobService 'blobServices' = {
    name: 'default'
    properties: {
      deleteRetentionPolicy: { enabled: true, days: 7 }
      containerDeleteRetentionPolicy: { enabled: true, days: 7 }
    }

    resource container 'containers' = [for each in concat(appContainers, platformContainers): { name: each }]
  }

  resource queueService 'queueServices' = {
    name: 'default'

    resource queue 'queues' = [for each in queues: { name: each }]
  }

  // A run removes its own intermediate blobs. This catches those of a step that outlived its run.
  resource lifecycle 'managementPolicies' = {
    name: 'default'
    properties: {
      policy: {
        rules: [
          {
            name: 'expireIntermediateBlobs'
            type: 'Lifecycle'
            enabled: true
            definition: {
              filters: { blobTypes: ['blockBlob'], prefixMatch: ['work/'] }
              actions: { baseBlob: { delete: { daysAfterModificationGreaterThan: 7 } } }
            }
          }
        ]
      }
    }
  }
}

resource eventsIdentity 'Microsoft.ManagedIdentity/userAssignedIdentities@2024-11-30' = {
  name: '${name}-events'
  location: location
}

// An account may have one system topic, and Defender for Storage makes its own if it finds none. So ours comes at once.
// A topic that is there already gains our identity, and keeps any of its own.
resource topic 'Microsoft.EventGrid/systemTopics@2025-02-15' = {
  name: empty(systemTopicName) ? name : systemTopicName
  location: location
  identity: {
    type: empty(systemTopicName) ? 'UserAssigned' : 'SystemAssigned, UserAssigned'
    userAssignedIdentities: { '${eventsIdentity.id}': {} }
  }
  properties: { source: account.id, topicType: 'Microsoft.Storage.StorageAccounts' }
}
