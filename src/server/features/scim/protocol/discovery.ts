import { limits } from './limits.js'
import { type Attribute, groupType, urns, userType } from './schemas.js'

const resourceTypes = [userType, groupType]

/** RFC 7643 §5. `base` is the URL of the SCIM service. */
export const serviceProviderConfig = (base: string) => ({
  schemas: [urns.serviceProviderConfig],
  patch: { supported: true },
  bulk: { supported: false, maxOperations: 0, maxPayloadSize: 0 },
  filter: { supported: true, maxResults: limits.pageSize },
  changePassword: { supported: false },
  sort: { supported: false },
  etag: { supported: false },
  authenticationSchemes: [
    {
      type: 'oauthbearertoken',
      name: 'Bearer token',
      description: "One of the organization's SCIM tokens",
      specUri: 'https://www.rfc-editor.org/info/rfc6750',
      primary: true,
    },
  ],
  meta: { resourceType: 'ServiceProviderConfig', location: `${base}/ServiceProviderConfig` },
})

/** RFC 7643 §6. */
export const resourceTypeDocuments = (base: string) =>
  resourceTypes.map(({ name, endpoint, schema, extensions }) => ({
    schemas: [urns.resourceType],
    id: name,
    name,
    description: schema.description,
    endpoint,
    schema: schema.id,
    schemaExtensions: extensions.map(({ id }) => ({ schema: id, required: false })),
    meta: { resourceType: 'ResourceType', location: `${base}/ResourceTypes/${name}` },
  }))

const published = ({ limit: _, subAttributes, ...attribute }: Attribute): object => ({
  ...attribute,
  ...(subAttributes && { subAttributes: subAttributes.map(published) }),
})

/** RFC 7643 §7. These are the definitions that requests are read by, so the two cannot differ. */
export const schemaDocuments = (base: string) =>
  resourceTypes
    .flatMap(({ schema, extensions }) => [schema, ...extensions])
    .map((schema) => ({
      schemas: [urns.schema],
      ...schema,
      attributes: schema.attributes.map(published),
      meta: { resourceType: 'Schema', location: `${base}/Schemas/${schema.id}` },
    }))
