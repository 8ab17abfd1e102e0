import { z } from 'zod'
import { operations } from '../../../src/server/features/admin/api/operations.js'
import { registerClient } from '../../support/client-registration.js'
import { orders, password, web } from '../../support/server.js'
import { furnish } from '../features/organizations/site.js'

let made = 0

/** What each collection takes, by its path. */
const samples = {
  users: (name) => ({
    username: name,
    email: `${name}@example.com`,
    roles: ['Editor'],
    claims: { name: 'A', groups: ['a'] },
  }),
  clients: (name) => ({
    ...web,
    clientId: name,
    clientSecrets: undefined,
    clientName: 'A',
    claims: { a: 'b' },
  }),
  'api-resources': (name) => ({ name, scopes: ['billing.read'], userClaims: ['a'], displayName: 'A' }),
  'api-scopes': (name) => ({ name, displayName: 'A', userClaims: ['a'] }),
  'identity-resources': (name) => ({ name, userClaims: ['a'], description: 'A' }),
  roles: (name) => ({ name, claims: { permission: ['a'] } }),
  'api-keys': (name) => ({ name, owner: orders.clientId, scopes: ['products.read'] }),
  'initial-access-tokens': (name) => ({ name, maxUses: 1 }),
  organizations: (name) => ({ id: name, name }),
  invitations: (name) => ({ email: `${name}@example.com`, roles: ['Editor'] }),
}

/** A value that fits a JSON Schema, as far as the schema alone can tell. */
function exampleOf(schema, name = '') {
  const { type, properties = {}, items, enum: choices, anyOf, minimum } = schema
  if (choices) return choices[0]
  if (anyOf) return exampleOf(anyOf[0], name)
  if (type === 'object')
    return Object.fromEntries(Object.entries(properties).map(([key, each]) => [key, exampleOf(each, key)]))
  if (type === 'array') return items ? [exampleOf(items, name)] : []
  if (type === 'boolean') return false
  if (type === 'integer' || type === 'number') return Math.max(minimum ?? 1, 1)
  if (/password/i.test(name)) return password
  if (/email/i.test(name)) return `example-${++made}@example.com`
  if (/At$|^(since|until|from|to)$/.test(name)) return '2099-01-01T00:00:00Z'
  return /role/.test(name) ? 'Editor' : `example-${++made}`
}

const exampleFor = (schema) => exampleOf(z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' }))

/** Makes a record in a collection, and gives what it was made from and its id. */
export async function addRecord(site, collection) {
  if (collection === 'self-registered-clients') return { id: (await registerClient(site)).client_id }
  const name = `record-${++made}`
  const document = samples[collection]?.(name)
  const { body } = document ? await site.api(`POST /${collection}`, document) : {}
  return { document, id: body?.id ?? name }
}

/** Makes an organization that has one of everything, and gives the values of the path parameters below it. */
async function idsInOrganization(site) {
  const owner = await site.instance.users.add({ username: `owner-${++made}` })
  const { ids } = await furnish(site, owner.id)
  return {
    id: ids.organization,
    userId: ids.member,
    invitationId: ids.invitation,
    domain: ids.domainName,
    connectionId: ids.connection,
    tokenId: ids.scimToken,
    groupId: ids.scimGroup,
  }
}

async function validRequest(site, { bearer }, { method, path, query, body, ifMatch }) {
  const [, collection, place, below] = path.split('/')
  const { id, document } = place?.startsWith('{')
    ? await addRecord(site, collection)
    : { document: !place && samples[collection]?.(`record-${++made}`) }
  const names = [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => name)
  const known = collection === 'organizations' && below ? await idsInOrganization(site) : {}
  const takesWhole = document && !below && method !== 'PATCH'
  const emptied = (fields) => Object.fromEntries(Object.keys(fields).map((name) => [name, undefined]))

  return {
    method,
    path: `/admin/api${path}`,
    ids: Object.fromEntries(
      names.map((name, depth) => [name, known[name] ?? (depth === 0 && id ? id : '0')]),
    ),
    // Optional fields are named but empty, so that each is tried with nothing else wrong.
    query: query && emptied(exampleFor(query)),
    json: body && (takesWhole ? { ...emptied(exampleFor(body)), ...document } : exampleFor(body)),
    headers: { ...bearer, ...(ifMatch && { 'if-match': '*' }) },
  }
}

export const adminRequests = operations.map(
  (operation) => (site, caller) => validRequest(site, caller, operation),
)
