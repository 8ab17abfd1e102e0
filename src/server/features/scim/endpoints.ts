import { type HttpResponse, type Method, noCache } from '../../http/route.js'
import type { ScimResource } from '../../store/repositories/scim/resources.js'
import { type Collection, groups, users } from './collections.js'
import { notFound, refusal, type ScimContext } from './context.js'
import { scimResources } from './large-responses.js'
import { resourceTypeDocuments, schemaDocuments, serviceProviderConfig } from './protocol/discovery.js'
import { ScimError } from './protocol/error.js'
import { readPatch, readResource } from './protocol/operations.js'
import type { Projection } from './protocol/projection.js'
import { listResponse, type Parameters, readProjection, readQuery } from './protocol/query.js'
import { locationOf, represent } from './representation.js'
import { scimJson } from './responses.js'
import { search } from './search.js'

interface ScimRequest {
  readonly context: ScimContext
  readonly id: string
  readonly parameters: Parameters
  body(): Record<string, unknown>
}

interface Endpoint {
  readonly method: Method
  readonly path: string
  handle(request: ScimRequest): Promise<HttpResponse>
}

const at = (method: Method, path: string, handle: Endpoint['handle']): Endpoint => ({ method, path, handle })

const noContent = { status: 204, headers: noCache }

/** RFC 7644 §3.2. The projection is read before a change is made, so that a bad one refuses the whole request. */
function endpointsOf(collection: Collection): Endpoint[] {
  const { type } = collection
  const one = `${type.endpoint}/{id}`

  async function list(context: ScimContext, parameters: Parameters): Promise<HttpResponse> {
    const [query, projection] = [readQuery(type, parameters), readProjection(type, parameters)]
    const { total, page } = await search(context, collection, query)
    const resources = await represent(context, collection, page, projection)
    return scimResources(200, listResponse(resources, total, query.startIndex), resources)
  }

  async function send(status: number, context: ScimContext, resource: ScimResource, projection: Projection) {
    const [shown = {}] = await represent(context, collection, [resource], projection)
    const location = locationOf(context, type, resource.id)
    return scimResources(status, shown, [shown], {
      'content-location': location,
      ...(status === 201 && { location }),
    })
  }

  /** A change that has been made is never answered with 429. */
  const sendChanged = (
    status: number,
    context: ScimContext,
    resource: ScimResource,
    projection: Projection,
  ) => send(status, { ...context, charge() {} }, resource, projection)

  return [
    at('GET', type.endpoint, ({ context, parameters }) => list(context, parameters)),
    at('POST', `${type.endpoint}/.search`, ({ context, body }) => list(context, body())),
    at('POST', type.endpoint, async ({ context, parameters, body }) => {
      const projection = readProjection(type, parameters)
      return sendChanged(
        201,
        context,
        await collection.create(context, readResource(type, body())),
        projection,
      )
    }),
    at('GET', one, async ({ context, id, parameters }) => {
      const resource = await context.services.store[collection.repository].find(context.organizationId, id)
      if (!resource) throw notFound(type.name.toLowerCase())
      return send(200, context, resource, readProjection(type, parameters))
    }),
    at('PUT', one, async ({ context, id, parameters, body }) => {
      const projection = readProjection(type, parameters)
      return sendChanged(
        200,
        context,
        await collection.change(context, id, readResource(type, body()), true),
        projection,
      )
    }),
    at('PATCH', one, async ({ context, id, parameters, body }) => {
      const projection = readProjection(type, parameters)
      const resource = await collection.change(context, id, readPatch(type, body()), false)
      // A group may be huge, so it is sent back only if attributes are asked for (§3.5.2).
      const isWanted = collection === users || projection.included || projection.excluded.length > 0
      return isWanted ? sendChanged(200, context, resource, projection) : noContent
    }),
    at('DELETE', one, async ({ context, id }) => {
      await collection.remove(context, id)
      return noContent
    }),
  ]
}

/** RFC 7644 §4. A filter is refused, so that no client takes the whole list for its matches. */
const discovery = (path: string, read: (base: string, id: string) => object | undefined) =>
  at('GET', path, async ({ context, id, parameters }) => {
    if (parameters.filter) throw refusal(403, 'this endpoint takes no filter')
    const document = read(context.services.urls.url('scim'), id.toLowerCase())
    if (!document) throw notFound('document')
    return scimJson(200, document)
  })

const discoveryList = (path: string, documents: (base: string) => { id: string }[]) => [
  discovery(path, (base) => listResponse(documents(base))),
  discovery(`${path}/{id}`, (base, id) => documents(base).find((each) => each.id.toLowerCase() === id)),
]

const refusing = (method: Method, path: string, error: () => Error) =>
  at(method, path, () => Promise.reject(error()))

export const endpoints: readonly Endpoint[] = [
  ...endpointsOf(users),
  ...endpointsOf(groups),
  discovery('/ServiceProviderConfig', serviceProviderConfig),
  ...discoveryList('/ResourceTypes', resourceTypeDocuments),
  ...discoveryList('/Schemas', schemaDocuments),
  // RFC 7644 §3.4.2.1, §3.7 and §3.11.
  refusing('POST', '/.search', () => new ScimError('tooMany', 'search /Users or /Groups, not both at once')),
  refusing('POST', '/Bulk', () => refusal(501, 'bulk requests are not supported')),
  ...(['GET', 'POST', 'PUT', 'PATCH', 'DELETE'] as const).map((method) =>
    refusing(method, '/Me', () => refusal(501, 'a token belongs to an organization, not to a user')),
  ),
]
