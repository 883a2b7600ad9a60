param name string
param topicName string
param hierarchicalNamespace bool

var watchedContainers = ['datasets', 'inbox', 'outcomes']
// In a lake, writers such as Spark finish a file by renaming it into place.
var eventTypes = ['Microsoft.Storage.BlobCreated', ...(hierarchicalNamespace ? ['Microsoft.Storage.BlobRenamed'] : [])]

resource account 'Microsoft.Storage/storageAccounts@2025-06-01' existing = { name: name }
resource identity 'Microsoft.ManagedIdentity/userAssignedIdentities@2024-11-30' existing = { name: '${name}-events' }
resource topic 'Microsoft.EventGrid/systemTopics@2025-02-15' existing = { name: topicName }

var asIdentity = { type: 'UserAssigned', userAssignedIdentity: identity.id }

// Events go to a queue. A webhook would need a key that exists only once the code has been deployed.
@batchSize(1)
resource uploads 'Microsoft.EventGrid/systemTopics/eventSubscriptions@2025-02-15' = [
  for container in watchedContainers: {
    parent: topic
    name: container
    properties: {
      eventDeliverySchema: 'EventGridSchema'
      filter: {
        includedEventTypes: eventTypes
        subjectBeginsWith: '/blobServices/default/containers/${container}/blobs/'
      }
      deliveryWithResourceIdentity: {
        identity: asIdentity
        destination: {
          endpointType: 'StorageQueue'
          properties: { resourceId: account.id, queueName: 'blob-events' }
        }
      }
      deadLetterWithResourceIdentity: {
        identity: asIdentity
        deadLetterDestination: {
          endpointType: 'StorageBlob'
          properties: { resourceId: account.id, blobContainerName: 'dead-letters' }
        }
      }
    }
  }
]
